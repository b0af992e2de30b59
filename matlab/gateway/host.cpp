/* What needs more than the C MEX interface: seeing Ctrl-C, and cleaning up after it or an error.
 *
 * Both hosts deliver errors and interrupts as C++ exceptions, and the MEX interface can trap only
 * the errors. Nothing may unwind through Rust, so this file is C++. Hosts run MEX code on one
 * thread, which makes its static variables safe.
 */
#include "gateway.h"

#include <cstdlib>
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

/* The head of a block of scratch memory. The blocks form a stack, since calls may nest. */
union Block {
    Block *below;
    double alignment;
};
static Block *top;

/* Zeroed memory that lasts until the innermost run_with_scratch ends. Not mxCalloc: Octave keeps a
 * record of each such block that it frees by itself, and so would grow with every call. */
void *scratch(size_t bytes)
{
    Block *block = static_cast<Block *>(std::calloc(1, sizeof(Block) + bytes));
    if (!block)
        fail(NEARSYS_TOO_LARGE, "the arguments need more memory than can be had");
    block->below = top;
    top = block;
    return block + 1;
}

/* Runs work(context), and frees its scratch memory whether it returns or the host throws. */
void run_with_scratch(void (*work)(void *), void *context)
{
    struct Scope {
        Block *base;
        ~Scope()
        {
            while (top != base) {
                Block *block = top;
                top = block->below;
                std::free(block);
            }
        }
    } scope = {top};
    work(context);
}

/* What the host threw, held while the library returns. */
static std::exception_ptr held;

/* Runs work(context). If the host throws, returns false, and raise_shielded must follow. */
bool run_shielded(void (*work)(void *), void *context)
{
    try {
        run_with_scratch(work, context);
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
