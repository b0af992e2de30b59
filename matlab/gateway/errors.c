/* Named errors and warnings. */
#include "gateway.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static const char *identifier(nearsys_error code)
{
    switch (code) {
    case NEARSYS_BAD_INPUT: return "nearsys:badInput";
    case NEARSYS_BAD_OPTION: return "nearsys:badOption";
    case NEARSYS_TOO_LARGE: return "nearsys:tooLarge";
    case NEARSYS_INFEASIBLE: return "nearsys:infeasible";
    case NEARSYS_NOT_FOUND: return "nearsys:notFound";
    default: return "nearsys:internal";
    }
}

/* Does not return. */
void fail(nearsys_error code, const char *format, ...)
{
    char message[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    complain(true, identifier(code), message);
}

void caution(const char *name, const char *format, ...)
{
    char identifier[64], message[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    snprintf(identifier, sizeof identifier, "nearsys:%s", name);
    complain(false, identifier, message);
}

/* Asked before the host allocates, since the host's own failure has no name of ours. */
bool can_allocate(double bytes)
{
    if (bytes >= (double)(SIZE_MAX / 2))
        return false;
    void *volatile probe = malloc((size_t)bytes + 1);
    bool granted = probe != NULL;
    free(probe);
    return granted;
}
