/* What differs between hosts, for MATLAB.
 *
 * Errors are trapped by the MEX interface and memory is MATLAB's, since MinGW's `catch` and
 * destructors do not see MATLAB's exceptions. On Linux, MATLAB loads its own older libstdc++, so
 * this file uses nothing from it but `catch`: std::exception_ptr would need CXXABI_1.3.13.
 * MATLAB runs MEX code on one thread, which makes the static variable safe.
 */
#include "gateway.h"

/* MATLAB itself lists the functions that led to an error. */
void complain(bool fatal, const char *identifier, const char *text)
{
    if (fatal)
        mexErrMsgIdAndTxt(identifier, "%s", text);
    mexWarnMsgIdAndTxt(identifier, "%s", text);
}

#if defined(NEARSYS_HAVE_UT)
/* Undocumented, in MATLAB's libut. */
extern "C" bool utIsInterruptPending(void);
extern "C" bool utSetInterruptPending(bool);
extern "C" bool utSetInterruptEnabled(bool);

bool interrupt_pending(void) { return utIsInterruptPending(); }
void dismiss_interrupt(void) { utSetInterruptPending(false); }
#else
bool interrupt_pending(void) { return false; }
void dismiss_interrupt(void) {}
#endif

/* Calls a function. Returns false after Ctrl-C, which the trap is not documented to stop.
 * Otherwise `error` is the function's MException, or NULL. */
static bool call_trapped(const char *function, int count, mxArray *arguments[], mxArray **result,
                         mxArray **error)
{
    bool returned = true;
#if defined(__MINGW32__) && defined(NEARSYS_HAVE_UT)
    /* The `catch` would miss it, so MATLAB must not act on Ctrl-C in here. */
    bool enabled = utSetInterruptEnabled(false);
#endif
    try {
        *error = mexCallMATLABWithTrap(result ? 1 : 0, result, count, arguments, function);
    } catch (...) {
        *error = NULL;
        returned = false;
    }
#if defined(__MINGW32__) && defined(NEARSYS_HAVE_UT)
    utSetInterruptEnabled(enabled);
#endif
    return returned;
}

/* The desktop shows nothing that a MEX file prints until it handles its events. */
bool flush_output(void)
{
    if (interrupt_pending())
        return false;
    mxArray *error;
    bool returned = call_trapped("drawnow", 0, NULL, NULL, &error);
    if (error)
        mxDestroyArray(error);
    return returned;
}

/* MATLAB frees this when the MEX function ends, in whatever way. */
void *scratch(size_t bytes)
{
    if (!can_allocate((double)bytes))
        fail(NEARSYS_TOO_LARGE, "the arguments need more memory than can be had");
    return mxCalloc(bytes + 1, 1);
}

void run_with_scratch(void (*work)(void *), void *context) { work(context); }

/* The MException of the last shielded call; NULL if Ctrl-C ended it. */
static mxArray *held;

bool call_shielded(const char *function, int count, mxArray *arguments[], mxArray **result)
{
    return call_trapped(function, count, arguments, result, &held) && !held;
}

void raise_shielded(void)
{
    mxArray *error = held;
    held = NULL;
    if (error)
        mexCallMATLAB(0, NULL, 1, &error, "throw");
    mexErrMsgIdAndTxt("nearsys:interrupted", "%s", "fun was interrupted");
}

void destroy_result(mxArray *result) { mxDestroyArray(result); }
