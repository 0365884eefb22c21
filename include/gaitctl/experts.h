/* An earlier name of this header. */
#include "gaitctl/ensemble.h"
