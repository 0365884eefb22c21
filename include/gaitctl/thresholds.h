/* Every threshold that a release rests on. They are no part of the interface, and may change.
 *
 * A name ends in its unit: _US microseconds, _TAU a low-pass filter's time constant in milliseconds,
 * _DEG degrees, _DPS degrees a second, _G gravities, _G2 their square, _N newtons,
 * _LEVEL the load as a part of its recent peak, _SHARE a part of what the comment names, _ODDS log-odds
 * and _COUNT a number of times. docs/safety/release.md states the rules that use them. */
#ifndef GAITCTL_THRESHOLDS_H
#define GAITCTL_THRESHOLDS_H

#include "gaitctl/fixed.h"

/* signal/insole.c: preload */
#define GC_RAW_LAG_TAU 50                   /* the summed reading's slope is its gap to this filter */
#define GC_TROUGH_BEGINS_SHARE GC_Q(0.6)    /* of the stance's highest sum: no mid-stance dip is this deep */
#define GC_TROUGH_ENDS_SHARE GC_Q(0.75)     /* of the same, for hysteresis */
#define GC_TROUGH_RISE_SHARE GC_Q(0.1)      /* of the same: a rise this steep is a landing */
#define GC_TROUGH_FLAT_SHARE GC_Q(1 / 24.0) /* of the same: the floor of a swing is flatter */
#define GC_TROUGH_LONGEST_US GC_MS(700)     /* a longer trough may be standing, whose weight is no preload */
#define GC_PRELOAD_TAU 60                   /* short enough to learn within one swing */
#define GC_AIRBORNE_DPS GC_Q(100)           /* no loaded shank turns forward this fast... */
#define GC_AIRBORNE_DEG GC_Q(15)            /* ...for this far, so what the foot reads then is preload */

/* signal/insole.c: levels and contact */
#define GC_PEAK_STRIDES_COUNT 4             /* a peak sinks by this part of its excess in each stride */
#define GC_END_PEAK_SHARE GC_Q(1 / 3.0)     /* of the whole peak: an unused heel or forefoot is not scaled up */
#define GC_HEEL_ENDS_SHARE GC_Q(0.33)       /* of the foot's length: the back of the arch */
#define GC_FOREFOOT_BEGINS_SHARE GC_Q(0.6)  /* the same: just behind the metatarsal heads */
#define GC_LOAD_LAG_TAU 50                  /* the load's slope is its gap to this filter */
#define GC_LOAD_SLOW_TAU 200                /* heel and forefoot are still while they stay near this filter... */
#define GC_LOAD_MOVES_LEVEL GC_Q(0.15)      /* ...within this, which is more than standing sway */
#define GC_PYLON_CONTACT_LEVEL GC_Q(0.06)   /* above the swinging foot's own inertia */
#define GC_PYLON_LEAST_PEAK_N GC_Q(150)     /* a child's weight: noise is never scaled up beyond it */
#define GC_LIFT_SHARE GC_Q(0.85)            /* of the contact level, for hysteresis */
#define GC_TOE_DRAG_US GC_MS(150)           /* so soon after toe off, a dragging toe is no landing... */
#define GC_TOE_DRAG_COUNT 2                 /* ...under this many times the contact level */
#define GC_PASSING_SHARE GC_Q(0.75)         /* of a stance: until then a sparse insole may read nothing... */
#define GC_PASSING_US GC_MS(200)            /* ...for this long, between heel and forefoot */
#define GC_HEEL_DOWN_LEVEL GC_Q(0.4)        /* a heel that bears this much is not about to lift */
#define GC_LEADS_COUNT 2                    /* times the load of the other end: this end of the foot has the weight */
#define GC_HEEL_LEADS_LEVEL GC_Q(0.1)       /* more still for the heel, against its noise */
#define GC_HEEL_BORE_LEVEL GC_Q(0.2)        /* a heel that never bore this much was not down in this stance */
#define GC_DROPOUT_LEVEL GC_Q(0.35)         /* no foot loses this much... */
#define GC_DROPOUT_US GC_MS(12)             /* ...within this time, so the sensor has failed */
#define GC_FOREFOOT_DOWN_LEVEL GC_Q(0.15)   /* the least on a forefoot that the load has rolled onto */

/* signal/insole.c, signal/cycle.c and control/gait.c: rhythm */
#define GC_USUAL_STANCE_US GC_MS(720)       /* of an adult at 4 km/h, until the wearer's is known */
#define GC_USUAL_SWING_US GC_MS(400)        /* the same, by load */
#define GC_USUAL_ROLL_US GC_MS(800)         /* the same, by the shank, which turns forward late */
#define GC_USUAL_SWEEP_US GC_MS(360)        /* and the rest of that stride */
#define GC_LONGEST_STANCE_US GC_MS(2500)    /* walking at 0.7 km/h; anything longer is standing */
#define GC_LONGEST_SWING_US GC_MS(1200)     /* the same */
#define GC_TIMED_STANCE_US GC_MS(250)       /* a shorter contact is a brush, and teaches nothing */
#define GC_TIMED_SWING_US GC_MS(200)        /* a shorter lift is a shuffle, and teaches nothing */
#define GC_TIMED_SWEEP_US GC_MS(150)        /* the same, by the shank */
#define GC_ADAPTS_COUNT 3                   /* a recent time moves by this part of its error in each stride */
#define GC_LENGTHENS_COUNT 4                /* a swing's lengthens more slowly, since the knee is held again by it */
#define GC_SHANK_ADAPTS_COUNT 2             /* the shank's times and rates move by this part, to follow a change of pace */
#define GC_SHORTEST_ROLL_US GC_MS(300)      /* a stumble's quick roll must not shorten the next one's wait */

/* signal/segment.c */
#define GC_BIAS_LIMIT_DPS GC_Q(30)          /* an MPU6050 may be 20 off */
#define GC_STEADY_TAU 300                   /* a gyro is steady while it stays near this filter... */
#define GC_STEADY_DPS GC_Q(5)               /* ...within this, which is above its noise */
#define GC_AT_REST_US GC_MS(700)            /* steady for longer than a slow mid-stance: the reading is bias */
#define GC_REST_BIAS_TAU 700                /* learns it within a short stand */
#define GC_MEAN_RATE_TAU 2000               /* in walking the bias is the mean over strides... */
#define GC_WALKING_BIAS_TAU 20000           /* ...followed so slowly that no one stride shows in it */
#define GC_QUIET_DPS GC_Q(12)               /* standing sway is slower */
#define GC_CALM_DPS GC_Q(80)                /* a faster segment feels its own turning, not only gravity */
#define GC_CALM_LEAST_G2 GC_Q(0.5)          /* squared gravities: 0.7 g, below which the segment is falling */
#define GC_CALM_MOST_G2 GC_Q(1.4)           /* 1.2 g, above which it is being jolted */
#define GC_YOUNG_ANGLE_US GC_MS(200)        /* an angle that rests on less gravity than this... */
#define GC_YOUNG_ANGLE_TAU 60               /* ...is corrected quickly */
#define GC_ANGLE_TAU 600                    /* and later over about one stance */

/* signal/cycle.c */
#define GC_RATE_TAU 5                       /* takes out noise, and keeps an impact */
#define GC_SMOOTH_RATE_TAU 15               /* takes out the ringing after an impact too */
#define GC_USUAL_PEAK_DPS GC_Q(250)         /* of a gentle swing, until the wearer's is known */
#define GC_USUAL_TROUGH_DPS GC_Q(130)       /* the same, in pre-swing */
#define GC_LEAST_TROUGH_DPS GC_Q(25)        /* a shallower one is sway */
#define GC_TROUGH_FALL_DPS GC_Q(15)         /* a trough lies at least this far under mid-stance's plateau */
#define GC_PUSH_FALL_COUNT 3                /* and a push-off's by this part of the depth asked of it */
#define GC_TROUGH_ROLL_DEG GC_Q(6)          /* and comes after the shank has rolled this far */
#define GC_TROUGH_FRESH_US GC_MS(300)       /* toe off follows it within this time */
#define GC_TROUGH_OWN_US GC_MS(500)         /* and the forward swing within this */
#define GC_TROUGH_STALE_US GC_MS(600)       /* after which it is forgotten */
#define GC_PUSHED_SHARE GC_Q(0.3)           /* of recent troughs: the least that is a push-off */
#define GC_LANDING_SHAKE_COUNT 3            /* for this part of a roll, a landing turns the shank as push-off does... */
#define GC_LANDING_SHAKE_US GC_MS(350)      /* ...but for no longer than this */
#define GC_SWING_ONSET_COUNT 3              /* a swing begins at this part of recent peaks... */
#define GC_PUSHED_ONSET_COUNT 6             /* ...or at this after a push-off... */
#define GC_SWING_LEAST_DPS GC_Q(25)         /* ...but at no less... */
#define GC_SWING_SURE_DPS GC_Q(80)          /* ...and no more than these */
#define GC_SWING_LEAST_DEG GC_Q(1)          /* a jolt turns it less */
#define GC_SWING_STALLS_US GC_MS(150)       /* a shank that is quiet for this long swings no more */
#define GC_STOOD_US GC_MS(1000)             /* and for this long, stands */
#define GC_CREEPING_DPS GC_Q(5)             /* a slower shank has paused in its roll */

/* signal/knee.c */
#define GC_KNEE_TAU 12                      /* an encoder's steps, differentiated, need this much smoothing */
#define GC_BENT_DEG GC_Q(25)                /* beyond any stance flexion on level ground */
#define GC_SURELY_BENT_DEG GC_Q(33)         /* the same, with room for the error of thigh less shank */
#define GC_KNEE_LAG_TAU 100                 /* a knee that straightens runs ahead of this filter... */
#define GC_STRAIGHTENS_DEG GC_Q(1.2)        /* ...by this, which is 14 degrees a second and beyond any noise... */
#define GC_STRAIGHTENS_ON_DEG GC_Q(0.9)     /* ...and then by this, for hysteresis... */
#define GC_STRAIGHTENS_MOST_DEG GC_Q(1.5)   /* ...but by no more, so that it has flexion's damping 50 ms after it stops */
#define GC_KNEE_DRIFT_DPS GC_Q(5)           /* more than two gyros' drift, so their sum meets the stop each stride */
#define GC_KNEE_RESTS_US GC_MS(300)         /* segments quiet for this long have good angles by gravity */

/* control/gait.c: a release needs the phase to be pre-swing or early swing */
#define GC_SHORTEST_STANCE_US GC_MS(150)    /* a runner's; a toe off any sooner is a bounce */
#define GC_SHORTEST_SWING_US GC_MS(120)     /* a shuffle's; a strike any sooner is a dragging toe */
#define GC_SKIP_US GC_MS(25)                /* a detector must insist this long to skip a phase */
#define GC_LOST_US GC_MS(200)               /* and this long to show that the state is wrong */

/* safety/evidence.c */
#define GC_TOUCH_LEVEL GC_Q(0.01)           /* over the lagging load: the first sign of a heel, short of contact */
#define GC_GROUNDED_LEVEL GC_Q(0.2)         /* a foot that bears more has not left the ground, however slow its sensors */
#define GC_BRUSH_US GC_MS(60)               /* a longer contact on a bent knee is a heel strike */
#define GC_RESUMES_SHARE GC_Q(0.75)         /* of the load at which a release was aborted: the step goes on after all */

/* safety/step.c */
#define GC_SAME_SENSORS_US GC_MS(200)       /* the drop as a sensor is lost has left the filters by then */
#define GC_BORNE_LEVEL GC_Q(0.2)            /* a foot that bore less has not stood */
#define GC_JUST_LIFTED_US GC_MS(200)        /* a later release would be in mid-swing */
#define GC_MID_STANCE_SHARE GC_Q(0.5)       /* of recent stances passes before any step... */
#define GC_MID_STANCE_US GC_MS(400)         /* ...or this, since the wearer may have sped up */
#define GC_LATE_STANCE_SHARE GC_Q(0.6)      /* of recent stances: past the load's mid-stance dip */
#define GC_FALLING_SHARE GC_Q(1 / 16.0)     /* of the stance's peak, under the lagging load: quicker than sway */
#define GC_DROPPING_SHARE GC_Q(0.085)       /* the same: quicker than the load eases in terminal stance */
#define GC_SOON_COUNT 2                     /* times that gap is what the load will lose in the next 100 ms... */
#define GC_SOON_HANDED_OVER_SHARE GC_Q(0.5) /* ...which leaves so little of the peak only once the other foot is down */
#define GC_BEGUN_SHARE GC_Q(0.88)           /* of the stance's peak: the other foot has landed */
#define GC_LIGHTER_SHARE GC_Q(0.85)         /* the same, where the shank has hardly rolled */
#define GC_DIP_SHARE GC_Q(0.72)             /* the same for a load cell, whose mid-stance dip may come late */
#define GC_READINESS_SHARE GC_Q(0.2)        /* how far the profile's readiness moves GC_SOON_HANDED_OVER_SHARE */
#define GC_HANDED_OVER_SHARE GC_Q(0.55)     /* of the same: the other leg bears as much as this one */
#define GC_NEARLY_OFF_SHARE GC_Q(0.35)      /* of the same: a free knee could no longer drop the wearer */
#define GC_ALL_BUT_OFF_SHARE GC_Q(0.15)     /* of the same: a shift of weight leaves more on the foot */
#define GC_UNLOADING_LEVEL GC_Q(0.7)        /* a falling load under this agrees with a shank that is sure */
#define GC_BEARS_ALL_LEVEL GC_Q(0.92)       /* a sensor that reads this much forbids a release, whatever others show */
#define GC_NEARLY_OFF_LEVEL GC_Q(0.35)      /* and any load under this */
#define GC_HEEL_OFF_LEVEL GC_Q(0.35)        /* a heel that bears more is still down */
#define GC_ROLLING_DPS GC_Q(20)             /* the body is moving over the foot */
#define GC_TILTED_DEG GC_Q(5)               /* the least roll before any step */
#define GC_ROLLED_DEG GC_Q(16)              /* a side step or a turn rolls the shank less */
#define GC_ROLLED_FAR_DEG GC_Q(25)          /* a whole stance's roll, from a heel strike */
#define GC_WHOLE_ROLL_DEG GC_Q(33)          /* from a first landing to terminal stance, before its time is known */
#define GC_LATE_ROLL_SHARE GC_Q(0.68)       /* of recent rolls' time: past mid-stance */
#define GC_SLOW_STEP_DEG GC_Q(11)           /* without a pause; a turn or a side step unloads the foot with less */
#define GC_LEAVING_US GC_MS(80)             /* later, a backward step has rolled the lifted shank that far too */
#define GC_HELD_ROLL_DPS GC_Q(60)           /* over mid-stance's rate: a faster shank hangs from a bending knee */
#define GC_DEEP_TROUGH_SHARE GC_Q(0.8)      /* of recent troughs: it is push-off's once the rate is back... */
#define GC_DEEP_RETURN_SHARE GC_Q(0.06)     /* ...by this much of it */
#define GC_HALF_TROUGH_SHARE GC_Q(0.5)      /* a shallower trough... */
#define GC_HALF_RETURN_SHARE GC_Q(0.3)      /* ...needs more proof that it was one */
#define GC_BEGUN_TROUGH_SHARE GC_Q(0.55)    /* faster than mid-stance ever rolls */
#define GC_EARLY_SWING_US GC_MS(250)        /* a release is of use only this early in a forward swing... */
#define GC_SPEEDING_SHARE GC_Q(0.9)         /* ...and while the rate is near its peak */
#define GC_SURE_SWING_DPS GC_Q(110)         /* a backward step turns the loaded shank forward, but slower */
#define GC_LIKELY_SWING_DPS GC_Q(60)        /* enough when the network is sure too */
#define GC_LONG_BENT_US GC_MS(350)          /* pre-swing bends the knee for less time; longer, it bears weight */
#define GC_BUCKLES_LEVEL GC_Q(0.5)          /* any bent knee gives way at once under more */
#define GC_STRAIGHT_DEG GC_Q(10)            /* a knee this straight lands safely, and is stable under load */
#define GC_HELD_DEG GC_Q(15)                /* a knee bent further is not stable under half of the body's weight */
#define GC_SURE_ODDS GC_Q(2.2)              /* 9 to 1 */
#define GC_EARLY_ODDS GC_Q(-5)              /* enough when load and shank both show the end of a stance */
#define GC_READINESS_ODDS GC_Q(1.5)         /* how far the profile's readiness moves both of these */

/* safety/landing.c */
#define GC_RISE_IN_AIR_LEVEL GC_Q(0.035)    /* above a lifted foot's noise */
#define GC_RISE_ON_GROUND_LEVEL GC_Q(0.12)  /* above the ripple as the knee starts to bend */
#define GC_RISE_IN_FLIGHT_LEVEL GC_Q(0.3)   /* above a shoe's squeeze in a fast swing */
#define GC_BRUSH_LEVEL GC_Q(0.06)           /* over the lagging load: more sudden than a shoe's squeeze */
#define GC_FRESH_CONTACT_US GC_MS(100)      /* a contact this new is a landing */
#define GC_FLYING_SHARE GC_Q(0.3)           /* of this swing's peak rate: no grounded foot lets the shank keep it */
#define GC_HEEL_RETURNS_LEVEL GC_Q(0.25)    /* a rise at the heel that no step has */
#define GC_STILL_BORNE_SHARE GC_Q(0.33)     /* of the stance's peak: enough to buckle a free knee */
#define GC_KEEPS_FALLING_SHARE GC_Q(0.04)   /* of the same: in a step, the load falls by this much... */
#define GC_STALLED_US GC_MS(80)             /* ...within this time */
#define GC_HALTED_US GC_MS(35)              /* or within this, while the shank has stopped */
#define GC_SHANK_STOPS_DPS GC_Q(15)         /* a shank that turns about passes through this band... */
#define GC_SHANK_STOPS_US GC_MS(130)        /* ...in less time than this, even in an impaired gait */
#define GC_SHANK_HANGS_US GC_MS(250)        /* or than this, in the slowest step that a load sensor can vouch for */
#define GC_EXTENDING_DPS GC_Q(30)           /* beyond the noise of the knee's rate */
#define GC_EXTENDED_DEG GC_Q(4)             /* down from its peak: the swing's own extension, and no wobble */
#define GC_WEAK_SWING_SHARE GC_Q(0.85)      /* of recent peaks: a stop or a turn, which ends sooner... */
#define GC_WEAK_SWING_US GC_MS(120)         /* ...once it has had time to reach its peak */
#define GC_WEAK_SLOWED_SHARE GC_Q(0.8)      /* of its peak rate */
#define GC_SLOWED_SHARE GC_Q(0.7)           /* the same for a whole swing, with the foot about to land */
#define GC_FORESEEN_SLOWED_SHARE GC_Q(0.55) /* later, where the network also watches for the landing */
#define GC_COME_THROUGH_DEG GC_Q(8)         /* a shank further short of its last landing hangs from a bent knee */
#define GC_HANGING_SHARE GC_Q(0.55)         /* of its peak rate: even so, a slower shank is about to land */
#define GC_TIMED_LANDING_SHARE GC_Q(0.86)   /* of recent swings: strides differ by less than the rest */
#define GC_EXTENDED_SHARE GC_Q(0.7)         /* of the last two swings: until then a prosthetic knee is still bent */
#define GC_SPARSE_LANDING_SHARE GC_Q(0.66)  /* a sparse insole feels the heel late, and so overrates swings */

/* safety/recovery.c */
#define GC_RECOVERY_LIMIT_US GC_MS(1000)    /* by then any recovery step has landed */
#define GC_RECOVERED_DEG GC_Q(4)            /* the extension stop, within an encoder's error */
#define GC_UNLOADED_LEVEL GC_Q(0.2)         /* a dragging toe bears less */
#define GC_FLEXING_DPS GC_Q(30)             /* beyond the noise of the knee's rate */
#define GC_GIVES_WAY_DEG GC_Q(8)            /* a knee that bends this much more bears weight, whatever is sensed */
#define GC_NO_PROGRESS_US GC_MS(100)        /* a free knee in the air starts to straighten sooner */
#define GC_STALL_PAUSE_US GC_MS(40)         /* a knee that stops may have met ground that is not yet felt */
#define GC_LANDED_US GC_MS(200)             /* a longer contact is no brush */
#define GC_STEP_UP_DEG GC_Q(45)             /* a thigh this high is putting the foot on a stair */
#define GC_STUMBLE_DEG GC_Q(35)             /* no step on level ground or a ramp lands on a knee this bent */
#define GC_CAUGHT_FROM_SHARE GC_Q(0.8)      /* of a swing's peak rate: a shank that falls from this... */
#define GC_CAUGHT_TO_SHARE GC_Q(0.3)        /* ...to this... */
#define GC_CAUGHT_US GC_MS(45)              /* ...within this time has hit something; muscles take longer */
#define GC_CAUGHT_DPS GC_Q(150)             /* a slower swing can be stopped that quickly at will */
#define GC_CAUGHT_DEG GC_Q(18)              /* a knee that is stopped while this bent has not met its own stop */
#define GC_ONE_STUMBLE_US GC_MS(500)        /* what follows within one swing belongs to the same stumble */

/* safety/push.c */
#define GC_HEEL_FIRST_LEVEL GC_Q(0.3)       /* on the heel, before as much is on the forefoot: a forward step... */
#define GC_HEEL_AHEAD_LEVEL GC_Q(0.14)      /* ...if it leads by this, or by GC_LEADS_COUNT where no shank rules out a turn */
#define GC_PUSH_FOREFOOT_LEVEL GC_Q(0.3)    /* a lighter forefoot has nothing to push against */
#define GC_YIELDING_US GC_MS(120)           /* on level ground the toe is off before the knee has been bent this long */
#define GC_ADVANCING_DEG GC_Q(3)            /* more roll than sway gives */

/* safety/seat.c */
#define GC_UPRIGHT_DEG GC_Q(30)             /* a thigh within this of upright is standing */
#define GC_SEATED_DEG GC_Q(58)              /* a high stool's */
#define GC_SEATED_US GC_MS(700)             /* longer than the thigh stays that high on a stair */
#define GC_SEATED_LEVEL GC_Q(0.4)           /* a seated foot bears less than this... */
#define GC_SEATED_SHARE GC_Q(0.5)           /* ...and than this of its standing load */
#define GC_RISING_LEVEL GC_Q(0.03)          /* over the lagging load: weight is coming back */
#define GC_RISING_DEG GC_Q(6)               /* from the lagging thigh: the wearer is moving */
#define GC_STANDING_LOAD_TAU 500            /* evens out sway */
#define GC_SEATED_THIGH_TAU 300             /* a thigh that turns at 20 degrees a second leaves GC_RISING_DEG */
#define GC_STILL_US GC_MS(500)              /* no stride has so long a pause */

/* safety/plausibility.c */
#define GC_GRAVITY_TAU 20                   /* takes out an impact's ringing */
#define GC_GRAVITY_LAG_TAU 80               /* gravity is steady: it stays near this filter... */
#define GC_GRAVITY_STEADY_SHARE GC_Q(0.1)   /* ...within this part of it... */
#define GC_GRAVITY_STEADY_US GC_MS(50)      /* ...for longer than a jolt takes to cross it */
#define GC_GRAVITY_DPS GC_Q(120)            /* a brisk mid-stance, in which gravity can still be found right... */
#define GC_GRAVITY_SURE_DPS GC_Q(90)        /* ...but only a slower shank adds too little of its own to be found wrong */
#define GC_GRAVITY_MOST_G GC_Q(1.3)         /* between a brisk stance and the next range's 1.5 or 2 */
#define GC_GRAVITY_LEAST_G GC_Q(0.65)       /* the same, towards 0.5 */
#define GC_GRAVITY_WRONG_US GC_MS(250)      /* net steady time outside of those: about one mid-stance */
#define GC_SWAY_FAST_TAU 60                 /* the forward acceleration between these two filters... */
#define GC_SWAY_SLOW_TAU 500                /* ...is the stride's, without vibration or tilt */
#define GC_ACTIVITY_TAU 1000                /* about a stride */
#define GC_ACTIVE_G GC_Q(0.07)              /* a mean that no standing leg reaches */
#define GC_LEAST_TURN_DPS GC_Q(130)         /* for each g of that; walking gives about 500 */
#define GC_GYRO_WRONG_US GC_MS(1000)        /* net time under that; a slip is shorter */
#define GC_MOST_SWEEP_DEG GC_Q(140)         /* no stride turns the shank this far */
#define GC_WIDE_TURNS_COUNT 2               /* net half strides that are wider than that; one may be a fall */
#define GC_TURNS_ABOUT_DPS GC_Q(20)         /* hysteresis between the two halves of a stride */
#define GC_STRIDE_DPS GC_Q(100)             /* a swing this fast... */
#define GC_STRIDE_DEG GC_Q(30)              /* ...and this wide is a forward stride's */
#define GC_QUICK_HALF_SHARE GC_Q(0.7)       /* of the other half's time: a swing takes about 0.45 */
#define GC_LATELY_TAU 100                   /* what a half stride's rate has been towards its end... */
#define GC_STANCE_ENDS_DPS GC_Q(35)         /* ...is more than this after a push-off, and less up a stair */
#define GC_REVERSED_DPS GC_Q(150)           /* faster than a backward step swings */
#define GC_REVERSED_COUNT 2                 /* net strides whose quick half turns backward */
#define GC_UNFELT_COUNT 3                   /* strides that a load sensor has not felt; one may be a kick */
#define GC_FROZEN_DEG GC_Q(3)               /* a bent knee that moves less in those strides is its encoder's fault */
#define GC_UNRELEASED_COUNT 8               /* strides on a held knee; a turn or a few stairs take fewer */

/* safety/safety.c */
#define GC_HOLDS GC_Q(0.5)                  /* of full current: the least damper command that holds the knee */
#define GC_SETTLE_US GC_MS(100)             /* in the safe state at the start and after a fault, while filters fill */
#define GC_RELEASE_GRACE_US GC_MS(400)      /* the longest pre-swing, after which the leg must be seen to swing */
#define GC_RELEASE_LIMIT_US GC_MS(1100)     /* that and the longest free swing */
#define GC_REARM_US GC_MS(150)              /* of stance between releases, so that a bounce is no second step */
#define GC_BENCH_LIMIT_US GC_MS(60000)      /* a bench test that was left running ends held */

#endif
