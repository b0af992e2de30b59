/* Progress lines and Ctrl-C. */
#include "gateway.h"

#include <math.h>

/* Seconds for which Display 'auto' stays quiet. */
#define QUIET_TIME 2.0
/* Ctrl-C in a solve younger than this also stops the calling script, as it would anywhere else.
 * Otherwise a loop of short solves could never be stopped. */
#define YOUNG_SOLVE 0.5

static void print_distance(double distance)
{
    if (isfinite(distance))
        mexPrintf("%16.9g", distance);
    else
        mexPrintf("%16s", "none yet");
}

static void print_line(Watch *watch, const nearsys_progress *progress)
{
    if (!watch->printed)
        mexPrintf("%10s %12s %16s\n", "seconds", "iterations", "best so far");
    watch->printed = true;
    watch->next_line = progress->time + fmin(progress->time / 2, 5);
    mexPrintf("%10.2f %12.0f ", progress->time, (double)progress->iterations);
    print_distance(progress->distance);
    mexPrintf("\n");
}

/* Runs with Rust on the stack, so it calls nothing that can raise a host error. */
int watch_progress(const nearsys_progress *progress, void *call)
{
    Watch *watch = &((Call *)call)->watch;
    bool shown = watch->display == DISPLAY_ITER ||
                 (watch->display == DISPLAY_AUTO && progress->time >= QUIET_TIME);
    bool interrupted = false;
    if (shown && progress->time >= watch->next_line) {
        print_line(watch, progress);
        interrupted = !flush_output();
    }
    if (!interrupted && !interrupt_pending())
        return 0;
    watch->stopped_at = progress->time;
    return 1;
}

static void print_stages(const nearsys_details *details)
{
    const nearsys_stage *stage;
    for (size_t k = 0; (stage = nearsys_details_stage(details, k)); k++) {
        if (k == 0)
            mexPrintf("%-22s %-13s %16s %10s\n", "stage", "status", "best after it", "seconds");
        mexPrintf("%-22s %-13s ", stage->name, stage->status);
        print_distance(stage->distance);
        mexPrintf(" %10.4f\n", stage->time);
    }
}

/* Closes the table, and lets the result of an interrupted solve reach the caller. */
void finish_watching(Call *call)
{
    if (call->watch.stopped_at >= YOUNG_SOLVE)
        dismiss_interrupt();
    if (call->info.status == NEARSYS_UNSOLVED)
        return;
    if (call->watch.display == DISPLAY_ITER)
        print_stages(call->details);
    if (call->watch.printed || call->watch.display == DISPLAY_ITER)
        mexPrintf("%s Reached %.9g in %.3g s.\n", call->info.message, call->info.distance,
                  call->info.time);
}
