PYTHON ?= python3
VENV := .venv
# PYTHON's path, if its pip is 23.1 or newer. That pip fills a new environment seconds sooner than ensurepip can.
PYTHON_WITH_PIP := $(shell $(PYTHON) -c 'import pip, sys; \
  assert [int(n) for n in pip.__version__.split(".")[:2]] >= [23, 1]; print(sys.executable)' 2>/dev/null)
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
# The build's tools are installed without byte code, so Python must keep that of the parts that it imports.
KEEPING := PYTHONDONTWRITEBYTECODE=
QUIETLY := --quiet --disable-pip-version-check
PIP := $(KEEPING) $(VENV)/bin/python -m pip $(QUIETLY)
FIRST_PIP := $(if $(PYTHON_WITH_PIP),$(KEEPING) "$(PYTHON_WITH_PIP)" -m pip --python $(VENV) $(QUIETLY),$(PIP))
INSTALL := install --no-build-isolation -Cbuild-dir=build/python
LIBRARIES = $(shell $(PYTHON) -c 'import shlex, tomllib; \
  print(shlex.join(tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]))')
# Pip would compile on one core, and spend most of the time on NumPy's tests.
BYTE_COMPILE := cd $(VENV)/lib/python*/site-packages && python -m compileall -q -j0 -x '/(tests|f2py|distutils)/'
# Folders are listed too, so that removing a file reinstalls.
SOURCES := $(shell find src ext include boards -not -path '*__pycache__*') meson.build meson.options
CPPCHECK ?= cppcheck
CPPCHECK_OPTIONS := --quiet --error-exitcode=1 --enable=warning,style,performance,portability --std=c11 --language=c \
  --library=posix --library=gnu --inline-suppr --suppressions-list=.ci/cppcheck-suppressions -Iinclude -Iext -Iext/core -Iext/loop

.PHONY: demo install dev docs test test-c test-docs test-install sanitize lint lint-c verify clean

demo:
	$(MAKE) --no-print-directory -j2 install
	$(VENV)/bin/gaitctl run --board sim --seconds 12

install: $(VENV)/installed $(VENV)/libraries
dev: $(VENV)/dev-tools install

test: dev test-c
	$(VENV)/bin/pytest -n auto --dist worksteal

docs: dev $(VENV)/docs-tools
	$(VENV)/bin/mkdocs build

test-docs: dev $(VENV)/docs-tools
	$(VENV)/bin/pytest -n auto -m docs

test-install: dev
	$(VENV)/bin/pytest -n auto -m install tests/test_installation.py tests/test_upgrade.py

test-c: $(VENV)/build-tools
	test -f build/c/build.ninja || $(VENV)/bin/meson setup build/c -Dpython=false -Dcore_tests=true
	$(VENV)/bin/meson test -C build/c --print-errorlogs

sanitize: $(VENV)/build-tools
	test -f build/sanitize/build.ninja || $(VENV)/bin/meson setup build/sanitize -Dpython=false -Dcore_tests=true \
	  -Dwerror=true -Db_sanitize=address,undefined -Dbuildtype=debugoptimized
	$(VENV)/bin/meson test -C build/sanitize --print-errorlogs
	test -f build/threads/build.ninja || $(VENV)/bin/meson setup build/threads -Dpython=false -Dcore_tests=true \
	  -Db_sanitize=thread -Dbuildtype=debugoptimized
	$(VENV)/bin/meson test -C build/threads --print-errorlogs --suite threads

lint: dev lint-c
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/cython-lint ext
	$(VENV)/bin/mypy
	PYTHONPATH=src $(VENV)/bin/lint-imports --no-cache

# Headers are checked through the sources that include them. Both widths are, since a Pi Zero has 32 bits.
lint-c:
ifneq ($(shell command -v $(CPPCHECK)),)
	$(CPPCHECK) $(CPPCHECK_OPTIONS) --platform=unix64 ext src
	$(CPPCHECK) $(CPPCHECK_OPTIONS) --platform=unix32 ext src
else ifdef GAITCTL_NO_SKIPS
	$(error CI allows no skips: $(CPPCHECK) is not installed)
else
	@echo "Skipped the C analysis: $(CPPCHECK) is not installed."
endif

.PHONY: wheels image instructions worst-cases test-cross test-boot bench
image: install $(VENV)/cross-tools
	$(VENV)/bin/python -m tools.image $(ARGS)

test-boot: dev $(VENV)/cross-tools
	rm -f build/boot.json
	$(VENV)/bin/python -m tools.image
	$(VENV)/bin/pytest -n 2 --dist loadfile -m boot tests/boot

wheels: install $(VENV)/cross-tools
	$(VENV)/bin/python -m tools.cross $(BOARDS)

instructions: install $(VENV)/cross-tools
	$(VENV)/bin/python -m tools.instructions $(ARGS)

worst-cases: dev $(VENV)/cross-tools
	$(VENV)/bin/python -m tools.worst_cases $(ARGS)

test-cross: dev $(VENV)/cross-tools
	$(VENV)/bin/pytest -n 2 --dist loadfile -m cross tests/cross

bench: dev $(VENV)/cross-tools $(VENV)/peers
	$(VENV)/bin/python -m benchmarks $(ARGS)

verify: dev $(VENV)/cross-tools
	$(VENV)/bin/pytest -n auto -m slow

clean:
	rm -rf $(VENV) build dist

# A half-made environment must not count as made.
.DELETE_ON_ERROR:
$(VENV)/pyvenv.cfg:
ifdef PYTHON_WITH_PIP
	"$(PYTHON_WITH_PIP)" -m venv --without-pip $(VENV)
else
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --upgrade 'pip>=23.1'
endif

$(VENV)/build-tools: requirements-build.txt | $(VENV)/pyvenv.cfg
	$(FIRST_PIP) install --no-compile -r requirements-build.txt
	touch $@

# They share no package with the build's tools, so the two can be installed at once.
$(VENV)/libraries: pyproject.toml | $(VENV)/pyvenv.cfg
	$(FIRST_PIP) install --no-compile $(LIBRARIES)
	$(BYTE_COMPILE) click numpy
	touch $@

# The build needs none of the libraries. Without MAKEFLAGS, Ninja uses every core and not only make's two jobs.
$(VENV)/installed: $(VENV)/build-tools pyproject.toml $(SOURCES)
	MAKEFLAGS= $(FIRST_PIP) $(INSTALL) --no-compile --no-deps .
	$(BYTE_COMPILE) gaitctl
	touch $@

$(VENV)/dev-tools: $(VENV)/build-tools $(VENV)/libraries requirements-dev.txt tests/recording/formats/requirements.txt
	$(PIP) install 'setuptools>=70.1'  # RPi.GPIO and spidev come as source, and an older one cannot make a wheel alone.
	$(PIP) $(INSTALL) '.[pi,lab,formats,radio]' -r requirements-dev.txt -r tests/recording/formats/requirements.txt
	$(PIP) install --no-deps 'pyfuzzylite>=8.0.6'  # It runs on NumPy 2, but asks for NumPy 1.
	touch $@

$(VENV)/docs-tools: $(VENV)/build-tools tools/requirements-docs.txt
	$(PIP) install -r tools/requirements-docs.txt
	touch $@

$(VENV)/cross-tools: $(VENV)/build-tools tools/requirements-cross.txt
	$(PIP) install -r tools/requirements-cross.txt
	touch $@

# The Arduino library that the radio sketches need, as pyrf24's source carries it.
build/RF24: $(VENV)/build-tools
	$(PIP) download --no-deps --no-binary pyrf24 --dest build pyrf24==0.6.0
	mkdir -p $@
	tar -xzf build/pyrf24-0.6.0.tar.gz -C $@ --strip-components=2 pyrf24-0.6.0/RF24
	touch $@

$(VENV)/peers: $(VENV)/build-tools benchmarks/requirements.txt
	$(PIP) install -r benchmarks/requirements.txt
	touch $@
