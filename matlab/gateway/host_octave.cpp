/* What differs between hosts, for Octave.
 *
 * Octave delivers errors and interrupts as C++ exceptions. Its mexCallMATLABWithTrap loses the
 * error's message and lets interrupts through, so this file catches both itself. Octave runs MEX
 * code on one thread, which makes the static variables safe.
 */
#include "gateway.h"

#include <cstdlib>
#include <exception>
#include <octave/quit.h>

/* mexErrMsgIdAndTxt would put the gateway's name before the text. */
void complain(bool fatal, const char *identifier, const char *text)
{
    mxArray *arguments[] = {mxCreateLogicalScalar(fatal), mxCreateString(identifier),
                            mxCreateString(text)};
    mexCallMATLAB(0, nullptr, 3, arguments, "nearsys.internal.complain");
    for (mxArray *argument : arguments)
        mxDestroyArray(argument);
}

/* The state is a plain integer in Octave 7, and an atomic one in Octave 9 and 10. */
bool interrupt_pending(void) { return octave_interrupt_state > 0; }

/* A second Ctrl-C stays pending, and stops the calling script. */
void dismiss_interrupt(void)
{
    if (interrupt_pending())
        octave_interrupt_state--;
}

/* Octave shows output as it is printed. */
bool flush_output(void) { return true; }

/* The head of a block of scratch memory. The blocks form a stack, since calls may nest. */
union Block {
    Block *below;
    double alignment;
};
static Block *top;

/* Not mxCalloc: Octave keeps a record of each such block that it frees by itself, and so would grow
 * with every call. */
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

bool call_shielded(const char *function, int count, mxArray *arguments[], mxArray **result)
{
    try {
        mexCallMATLAB(1, result, count, arguments, function);
        return true;
    } catch (...) {
        held = std::current_exception();
        return false;
    }
}

void raise_shielded(void)
{
    std::exception_ptr thrown = held;
    held = nullptr;
    if (thrown)
        std::rethrow_exception(thrown);
}

/* Octave notes each address that mxGetData gives out, until the MEX function ends. For an address
 * that is not from mxMalloc, mxFree only drops that note. */
void destroy_result(mxArray *result)
{
    void *data = mxGetData(result);
    mxDestroyArray(result);
    mxFree(data);
}
