/* The commands behind the drop-in functions. */
#include "gateway.h"

#define BAD NEARSYS_BAD_INPUT

/* An argument that may be complex; NULL if it is absent and need not be given. */
static const nearsys_complex *either_at(const Call *call, int index, const char *name, bool needed)
{
    if (!needed && absent(call->arguments[index]))
        return NULL;
    nearsys_complex *parts = scratch(sizeof *parts);
    *parts = to_complex(call->arguments[index], name);
    return parts;
}

static nearsys_error factors(Call *call)
{
    const nearsys_complex *a = either_at(call, 0, "A", true), *j = either_at(call, 1, "J", false);
    const nearsys_complex *r = either_at(call, 2, "R", false), *q = either_at(call, 3, "Q", false);
    return nearsys_published_factors_complex(a, j, r, q, 0, &call->options, RECORD(call));
}

static nearsys_error matrix(Call *call)
{
    const nearsys_complex *a = either_at(call, 0, "A", true), *s = either_at(call, 1, "S", false);
    bool has_penalty = !absent(call->arguments[2]);
    double penalty = has_penalty ? to_number(call->arguments[2], "rho_init") : 0;
    return nearsys_published_matrix_from(a, s, has_penalty ? &penalty : NULL, &call->options,
                                         RECORD(call));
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
    const nearsys_complex *q = either_at(call, 0, "Q", true);
    double least = to_number(call->arguments[1], "epsilon");
    double most = to_number(call->arguments[2], "delta");
    return nearsys_published_clip_complex(q, least, most, RECORD(call));
}

static nearsys_form to_form(const mxArray *value)
{
    nearsys_form form;
    const nearsys_matrix **parts[] = {&form.j, &form.r, &form.q, &form.f, &form.p,
                                      &form.s, &form.n, &form.m, &form.z};
    if (!mxIsStruct(value) || mxGetNumberOfElements(value) != 1)
        fail(BAD, "PHform must be one struct, but is of class %s", class_of(value));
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
        form.n = form.m = NULL; /* the published code reads neither */
        start = &form;
    }
    double least = to_number(given[2], "posdef");
    nearsys_tuning tuning = {to_number(given[3], "alpha0"), to_number(given[4], "lsparam"),
                             (size_t)to_count(given[5], "lsitermax")};
    return nearsys_published_passive(s.a, s.b, s.c, s.d, s.e, start, least, &tuning, &call->options,
                                     RECORD(call));
}

static nearsys_error inequalities(Call *call)
{
    System s = to_system(call->arguments[0], "sys", BAD);
    return nearsys_published_inequalities(s.a, s.b, s.c, s.d, s.e, &call->options, RECORD(call));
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
    for (int k = 0; k < 3; k++)
        is_complex = is_complex || mxIsComplex(given[k]);
    nearsys_complex x = complex_at(call, 0, "X", is_complex);
    nearsys_complex b = complex_at(call, 1, "B", is_complex);
    nearsys_complex start = complex_at(call, 2, "A0", is_complex);
    nearsys_tuning tuning = {to_number(given[5], "alpha0"), 1.5, 10};
    return nearsys_published_procrustes(&x, &b, absent(given[2]) ? NULL : &start, is_complex,
                                        accretive, &tuning, &call->options, RECORD(call));
}

static nearsys_error procrustes_reduced(Call *call)
{
    const mxArray *const *given = call->arguments;
    const nearsys_complex *x = either_at(call, 0, "X", true), *b = either_at(call, 1, "B", true);
    bool accretive = to_flag(given[2], "nspsd");
    const char *completion = to_text(given[3], "the completion");
    double absolute = to_number(given[4], "the cutoff"), relative = to_number(given[5], "the cutoff");
    return nearsys_published_procrustes_reduced(x, b, accretive, completion, absolute, relative,
                                                &call->options, RECORD(call));
}

static nearsys_error procrustes_start(Call *call)
{
    const mxArray *const *given = call->arguments;
    const nearsys_complex *x = either_at(call, 0, "X", true), *b = either_at(call, 1, "B", true);
    bool accretive = to_flag(given[2], "nspsd");
    const char *kind = to_text(given[3], "the kind of start");
    return nearsys_published_procrustes_start(x, b, accretive, kind, to_number(given[4], "paramcond"),
                                              &call->options, RECORD(call));
}

static nearsys_error pencil(Call *call)
{
    const nearsys_complex *a = either_at(call, 0, "A", true), *b = either_at(call, 1, "B", true);
    const nearsys_complex *left = either_at(call, 2, "x0", false);
    const nearsys_complex *right = either_at(call, 3, "x0", false);
    return nearsys_published_pencil(a, b, left, right, &call->options, RECORD(call));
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
    {"published_matrix", matrix, 3, "X", ""},
    {"published_dissipation", dissipation, 4, "X", ""},
    {"published_energy", energy, 3, "X", ""},
    {"published_clip", clip, 3, "X", ""},
    {"published_passive", passive, 6, NULL, ""},
    {"published_system", form_system, 1, NULL, ""},
    {"published_procrustes", procrustes, 6, "A", ""},
    {"published_reduced", procrustes_reduced, 6, "A", ""},
    {"published_inequalities", inequalities, 1, NULL, ""},
    {"published_start", procrustes_start, 5, "A", ""},
    {"published_pencil", pencil, 4, "S", ""},
    {"published_schur", schur, 4, "B", ""},
    {NULL, NULL, 0, NULL, NULL},
};
