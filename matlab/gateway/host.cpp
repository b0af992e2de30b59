/* The two things that need more than the C MEX interface: seeing Ctrl-C, and surviving it.
 *
 * Both hosts deliver errors and interrupts as C++ exceptions, and the MEX interface can trap only
 * the errors. Nothing may unwind through Rust, so this file is C++.
 */
#include "gateway.h"

#include <exception>

#if defined(HAVE_OCTAVE)
#include <octave/quit.h>

bool interrupt_pending(void) { return octave_interrupt_state > 0; }

/* A second Ctrl-C stays pending, and stops the calling script. */
void dismiss_interrupt(void)
{
    if (interrupt_pending())
        octave_interrupt_state--;
}

#elif defined(NEARSYS_HAVE_UT)
/* Undocumented, in MATLAB's libut. */
extern "C" bool utIsInterruptPending(void);
extern "C" bool utSetInterruptPending(bool);

bool interrupt_pending(void) { return utIsInterruptPending(); }
void dismiss_interrupt(void) { utSetInterruptPending(false); }

#else
bool interrupt_pending(void) { return false; }
void dismiss_interrupt(void) {}
#endif

/* What the host threw, held while the library returns. Hosts run MEX code on one thread. */
static std::exception_ptr held;

/* Runs work(context). If the host throws, returns false, and raise_shielded must follow. */
bool run_shielded(void (*work)(void *), void *context)
{
    try {
        work(context);
        return true;
    } catch (...) {
        held = std::current_exception();
        return false;
    }
}

/* Throws again whatever run_shielded caught. */
void raise_shielded(void)
{
    std::exception_ptr thrown = held;
    held = nullptr;
    if (thrown)
        std::rethrow_exception(thrown);
}
