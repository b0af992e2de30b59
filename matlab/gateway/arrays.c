/* Host values as matrices, numbers and text.
 *
 * Only real arrays are ever read: the host splits complex ones, so this code is the same under the
 * separate and the interleaved complex API.
 */
#include "gateway.h"

#include <ctype.h>
#include <math.h>

/* The host's function(value). */
const mxArray *apply(const char *function, const mxArray *value)
{
    mxArray *result = NULL, *argument = (mxArray *)value;
    mexCallMATLAB(1, &result, 1, &argument, function);
    return result;
}

bool holds_numbers(const mxArray *value)
{
    return value && (mxIsNumeric(value) || mxIsLogical(value));
}

/* Whether a value is missing or [], which asks for the default. */
bool absent(const mxArray *value)
{
    return !value || (holds_numbers(value) && mxIsEmpty(value));
}

/* Octave leaks the class name of a struct that is asked for it and then read. */
bool is_object(const mxArray *value, const char *class_name)
{
    return !mxIsStruct(value) && !mxIsCell(value) && mxIsClass(value, class_name);
}

bool is_text(const mxArray *value)
{
    return value && (mxIsChar(value) || is_object(value, "string"));
}

bool same_word(const char *a, const char *b)
{
    for (; *a && tolower((unsigned char)*a) == tolower((unsigned char)*b); a++)
        b++;
    return !*a && !*b;
}

const char *to_text(const mxArray *value, const char *name)
{
    if (is_text(value) && !mxIsChar(value))
        value = apply("char", value);
    if (!is_text(value) || mxGetM(value) > 1)
        fail(NEARSYS_BAD_OPTION, "%s must be one line of text", name);
    /* Not mxArrayToString, whose memory Octave does not free. A character may take 4 bytes. */
    size_t room = 4 * mxGetNumberOfElements(value) + 1;
    char *text = scratch(room);
    mxGetString(value, text, room);
    return text;
}

/* Not mxGetClassName, which gives NULL for a cell in Octave 10. */
const char *class_of(const mxArray *value) { return to_text(apply("class", value), "the class"); }

double to_number(const mxArray *value, const char *name)
{
    if (!holds_numbers(value) || mxGetNumberOfElements(value) != 1)
        fail(NEARSYS_BAD_OPTION, "%s must be one number", name);
    double number = to_matrix(value, name, NEARSYS_BAD_OPTION)->data[0];
    if (isnan(number))
        fail(NEARSYS_BAD_OPTION, "%s must not be NaN", name);
    return number;
}

/* A whole number that is not negative. Inf becomes the largest. */
int64_t to_count(const mxArray *value, const char *name)
{
    double number = to_number(value, name);
    if (number < 0 || number != floor(number))
        fail(NEARSYS_BAD_OPTION, "%s must be a whole number that is not negative", name);
    return number < (double)INT64_MAX ? (int64_t)number : INT64_MAX;
}

bool to_flag(const mxArray *value, const char *name)
{
    double number = to_number(value, name);
    if (number != 0 && number != 1)
        fail(NEARSYS_BAD_OPTION, "%s must be true or false", name);
    return number == 1;
}

/* Sizes are checked first: a sparse or diagonal matrix takes its full room only when it is read. */
static const mxArray *full_doubles(const mxArray *value, const char *name, nearsys_error blame)
{
    if (!holds_numbers(value))
        fail(blame, "%s must be a numeric matrix, but is %s%s", name,
             value ? "of class " : "missing", value ? class_of(value) : "");
    double rows = (double)mxGetM(value), cols = (double)mxGetN(value);
    if (fmin(rows, cols) > NEARSYS_MAX_STATES)
        fail(NEARSYS_TOO_LARGE, "%s is %.0f-by-%.0f; the limit is %d states", name, rows, cols,
             NEARSYS_MAX_STATES);
    bool plain = mxIsDouble(value) && !mxIsSparse(value) && !mxIsComplex(value);
    if (!can_allocate((plain ? 1 : 4) * sizeof(double) * rows * cols))
        fail(NEARSYS_TOO_LARGE, "%s is %.0f-by-%.0f, which needs more memory than can be had", name,
             rows, cols);
    if (!mxIsDouble(value))
        value = apply("double", value);
    /* The MEX interface cannot tell Octave's diagonal matrices and ranges from full ones, and leaks
     * if it is left to expand them. A full matrix is not copied. */
    return apply("full", value);
}

static const nearsys_matrix *describe(const mxArray *real)
{
    nearsys_matrix *matrix = scratch(sizeof *matrix);
    matrix->data = mxIsEmpty(real) ? NULL : mxGetData(real);
    matrix->rows = matrix->ld = mxGetM(real);
    matrix->cols = mxGetN(real);
    return matrix;
}

/* The pages of an array, side by side. The imaginary part is NULL for a real array. */
nearsys_complex to_complex_pages(const mxArray *value, const char *name, nearsys_error blame)
{
    nearsys_complex split = {NULL, NULL};
    value = full_doubles(value, name, blame);
    if (mxIsComplex(value)) {
        split.imag = describe(apply("imag", value));
        value = apply("real", value);
    }
    split.real = describe(value);
    return split;
}

static const mxArray *two_dimensional(const mxArray *value, const char *name, nearsys_error blame)
{
    if (holds_numbers(value) && mxGetNumberOfDimensions(value) > 2)
        fail(blame, "%s must be a matrix, but has %d dimensions", name,
             (int)mxGetNumberOfDimensions(value));
    return value;
}

nearsys_complex to_complex(const mxArray *value, const char *name)
{
    return to_complex_pages(two_dimensional(value, name, NEARSYS_BAD_INPUT), name, NEARSYS_BAD_INPUT);
}

const nearsys_matrix *to_matrix(const mxArray *value, const char *name, nearsys_error blame)
{
    return to_pages(two_dimensional(value, name, blame), name, blame);
}

const nearsys_matrix *to_pages(const mxArray *value, const char *name, nearsys_error blame)
{
    nearsys_complex split = to_complex_pages(value, name, blame);
    size_t rows = split.real->rows;
    for (size_t k = 0; split.imag && k < rows * split.real->cols; k++)
        if (split.imag->data[k] != 0)
            fail(blame, "%s must be real, but is complex at (%.0f,%.0f)", name,
                 (double)(k % rows + 1), (double)(k / rows + 1));
    return split.real;
}

/* NULL for a value that is absent. */
const nearsys_matrix *to_optional(const mxArray *value, const char *name, nearsys_error blame)
{
    return absent(value) ? NULL : to_matrix(value, name, blame);
}

/* The argument at an index of the call. */
const nearsys_matrix *matrix_at(const Call *call, int index, const char *name)
{
    return to_matrix(call->arguments[index], name, NEARSYS_BAD_INPUT);
}

const nearsys_matrix *optional_at(const Call *call, int index, const char *name)
{
    return to_optional(call->arguments[index], name, NEARSYS_BAD_INPUT);
}
