"""Names that recordings, profiles and the core share. Each tuple is in the order of its C enum."""

PHASES = (
    "stand",
    "sit",
    "loading_response",
    "mid_stance",
    "terminal_stance",
    "pre_swing",
    "initial_swing",
    "mid_swing",
    "terminal_swing",
)
EVENTS = ("", "heel_strike", "toe_off", "mid_swing", "stumble")
MODES = ("level", "ramp_ascent", "ramp_descent", "stair_ascent", "stair_descent")
SEGMENTS = ("foot", "shank", "thigh", "waist")
IMU_AXES = ("gyro_x_dps", "gyro_y_dps", "gyro_z_dps", "acc_x_g", "acc_y_g", "acc_z_g")

# Where each named FSR sits: 0 is the back of the heel and 1 the tip of the toes.
FSR_SITES = {
    "heel": 0.08,
    "heel_lateral": 0.2,
    "heel_medial": 0.2,
    "mid_lateral": 0.48,
    "mid_medial": 0.48,
    "mt1": 0.73,
    "mt3": 0.73,
    "mt5": 0.68,
    "toe": 0.92,
}

SWING_PHASES = PHASES[PHASES.index("initial_swing") :]
DETECTORS = ("auto", "gyro", "fsr", "knn", "fuzzy", "lda", "svm", "tree", "lstm")
FSR_SCHEMES = ("contact", "chapter4", "jeon", "nascimento")
# One for each bit of a tick's `faults`, from the lowest.
FAULTS = (
    "no-signal",
    "gap",
    "disk-full",
    "disk-stall",
    "imu-nack",
    "imu-hang",
    "imu-zeros",
    "imu-reset",
    "imu-frozen",
    "adc-unplugged",
    "fsr-open",
    "fsr-stuck-high",
    "load-cell-broken",
    "encoder-lost",
    "coil-open",
    "coil-short",
    "coil-hot",
    "ankle-stall",
    "battery-low",
    "battery-critical",
    "pwm-lost",
    "guard-lost",
    "late-tick",
    "link-lost",
    "link-stale",
    "link-device",
    "imu-gravity",
    "imu-reversed",
    "gyro-scale",
    "load-stuck",
    "no-release",
)
DISK_FAULTS = ("disk-full", "disk-stall")
# The tick raises these itself, when readings are within range but cannot be true.
PLAUSIBILITY_FAULTS = ("imu-gravity", "imu-reversed", "gyro-scale", "load-stuck", "no-release")

# A damper command of this or more holds the knee.
HOLDS = 0.5
