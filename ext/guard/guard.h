/* The controller and its guard talk over a stream socket. The controller sends a byte after each
 * tick's outputs, and the guard answers each time that it wakes for one. */
#ifndef GAITCTL_GUARD_H
#define GAITCTL_GUARD_H

#define GC_GUARD_HOLD_MS 30  /* of silence, until the guard writes the safe state */
#define GC_GUARD_KILL_MS 200 /* and until it kills the controller */
#define GC_GUARD_PRIORITY 90

enum { GC_GUARD_BEAT = 'b', GC_GUARD_QUIT = 'q' };

#endif
