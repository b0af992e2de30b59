/* The commands behind the drop-in functions. */
#include "gateway.h"

#define BAD NEARSYS_BAD_INPUT

static nearsys_error factors(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *j = optional_at(call, 1, "J");
    const nearsys_matrix *r = optional_at(call, 2, "R"), *q = optional_at(call, 3, "Q");
    return nearsys_published_factors(a, j, r, q, 0, &call->options, RECORD(call));
}

static nearsys_error matrix(Call *call)
{
    return nearsys_published_matrix(matrix_at(call, 0, "A"), &call->options, RECORD(call));
}

static nearsys_error dissipation(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *j = optional_at(call, 1, "J");
    const nearsys_matrix *r = optional_at(call, 2, "R"), *q = optional_at(call, 3, "Q");
    return nearsys_published_dissipation(a, j, r, q, &call->options, RECORD(call));
}

static nearsys_error energy(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *u = matrix_at(call, 1, "U");
    return nearsys_published_energy(a, u, optional_at(call, 2, "Q0"), &call->options, RECORD(call));
}

static nearsys_error clip(Call *call)
{
    const nearsys_matrix *q = matrix_at(call, 0, "Q");
    double least = to_number(call->arguments[1], "epsilon");
    return nearsys_published_clip(q, least, to_number(call->arguments[2], "delta"), RECORD(call));
}

static nearsys_form to_form(const mxArray *value)
{
    nearsys_form form;
    const nearsys_matrix **parts[] = {&form.j, &form.r, &form.q, &form.f, &form.p,
                                      &form.s, &form.n, &form.m, &form.z};
    if (!mxIsStruct(value) || mxGetNumberOfElements(value) != 1)
        fail(BAD, "PHform must be one struct, but is of class %s", mxGetClassName(value));
    for (size_t k = 0; k < COUNT(parts); k++) {
        const char name[] = {"JRQFPSNMZ"[k], '\0'};
        const mxArray *part = mxGetField(value, 0, name);
        /* An empty J, R or Q is that of a system with no states. */
        *parts[k] = part && k < 3 ? to_matrix(part, name, BAD) : to_optional(part, name, BAD);
    }
    return form;
}

static nearsys_error passive(Call *call)
{
    const mxArray *const *given = call->arguments;
    System s = to_system(given[0], "sys", BAD);
    nearsys_form form, *start = NULL;
    if (!absent(given[1])) {
        form = to_form(given[1]);
        start = &form;
    }
    double least = to_number(given[2], "posdef");
    nearsys_tuning tuning = {to_number(given[3], "alpha0"), to_number(given[4], "lsparam"),
                             (size_t)to_count(given[5], "lsitermax")};
    return nearsys_published_passive(s.a, s.b, s.c, s.d, s.e, start, least, &tuning, &call->options,
                                     RECORD(call));
}

static nearsys_error form_system(Call *call)
{
    nearsys_form form = to_form(call->arguments[0]);
    return nearsys_published_system(&form, RECORD(call));
}

/* An argument that may be complex only if `is_complex`. */
static nearsys_complex complex_at(const Call *call, int index, const char *name, bool is_complex)
{
    if (is_complex)
        return to_complex(call->arguments[index], name);
    return (nearsys_complex){matrix_at(call, index, name), NULL};
}

static nearsys_error procrustes(Call *call)
{
    const mxArray *const *given = call->arguments;
    bool is_complex = to_flag(given[3], "complex"), accretive = to_flag(given[4], "nspsd");
    nearsys_complex x = complex_at(call, 0, "X", is_complex);
    nearsys_complex b = complex_at(call, 1, "B", is_complex);
    nearsys_complex start = complex_at(call, 2, "A0", is_complex);
    nearsys_tuning tuning = {to_number(given[5], "alpha0"), 1.5, 10};
    return nearsys_published_procrustes(&x, &b, absent(given[2]) ? NULL : &start, is_complex,
                                        accretive, &tuning, &call->options, RECORD(call));
}

static nearsys_error schur(Call *call)
{
    const mxArray *const *given = call->arguments;
    bool is_complex = to_flag(given[3], "complex");
    nearsys_complex a = complex_at(call, 0, "A", is_complex);
    nearsys_complex start = complex_at(call, 1, "x0", is_complex);
    nearsys_projection projection = NULL;
    const char *set = NULL;
    if (is_text(given[2]))
        set = to_text(given[2], "fun");
    else if (mxIsClass(given[2], "function_handle"))
        projection = is_complex ? project_complex : project_real;
    else
        fail(NEARSYS_BAD_OPTION, "fun must be 'hurwitz', 'schur' or a function handle");
    call->projection.handle = given[2];
    return nearsys_published_schur(&a, absent(given[1]) ? NULL : &start, is_complex, set,
                                   projection, &call->options, RECORD(call));
}

const Command published_commands[] = {
    {"published_factors", factors, 4, "X", ""},
    {"published_matrix", matrix, 1, "X", ""},
    {"published_dissipation", dissipation, 4, "X", ""},
    {"published_energy", energy, 3, "X", ""},
    {"published_clip", clip, 3, "X", ""},
    {"published_passive", passive, 6, NULL, ""},
    {"published_system", form_system, 1, NULL, ""},
    {"published_procrustes", procrustes, 6, "A", ""},
    {"published_schur", schur, 4, "B", ""},
    {NULL, NULL, 0, NULL, NULL},
};
