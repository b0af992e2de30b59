/* A mock of MATLAB's libut: Ctrl-C is pending while the environment's MOCK_CTRL_C has a value. */
#define _POSIX_C_SOURCE 200112L
#include <stdbool.h>
#include <stdlib.h>

bool utIsInterruptPending(void)
{
    const char *value = getenv("MOCK_CTRL_C");
    return value && *value;
}

bool utSetInterruptPending(bool pending)
{
    bool before = utIsInterruptPending();
    setenv("MOCK_CTRL_C", pending ? "yes" : "", 1);
    return before;
}
