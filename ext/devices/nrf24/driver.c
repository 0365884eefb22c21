/* The nRF24L01+ radio. Its driver is the pyrf24 package, which gaitctl.nodes.radio calls. */
#include "../device.h"

const gc_device gc_nrf24 = {.info = {.kind = GC_DEVICE_RADIO}};
