/* The host's systems as the library's matrices. */
#include "gateway.h"

/* A struct with A, B, C, D and maybe E, or a state-space object. */
System to_system(const mxArray *value, const char *name, nearsys_error blame)
{
    if (is_object(value, "ss"))
        value = apply("nearsys.internal.unpack", value);
    if (!mxIsStruct(value) || mxGetNumberOfElements(value) != 1)
        fail(blame, "%s must be one struct with the fields A, B, C and D, or an ss object, but is "
                    "a %.0f-by-%.0f %s",
             name, (double)mxGetM(value), (double)mxGetN(value), mxGetClassName(value));
    const nearsys_matrix *period = to_optional(mxGetField(value, 0, "Ts"), "Ts", blame);
    if (period && period->data[0] != 0)
        fail(blame, "%s is a discrete-time system, but must be in continuous time", name);
    System system;
    system.a = to_matrix(mxGetField(value, 0, "A"), "A", blame);
    system.b = to_matrix(mxGetField(value, 0, "B"), "B", blame);
    system.c = to_matrix(mxGetField(value, 0, "C"), "C", blame);
    system.d = to_matrix(mxGetField(value, 0, "D"), "D", blame);
    system.e = to_optional(mxGetField(value, 0, "E"), "E", blame);
    return system;
}
