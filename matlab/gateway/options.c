/* Name-value pairs, or one struct, as the library's options. */
#include "gateway.h"

#include <math.h>
#include <string.h>

#define BAD NEARSYS_BAD_OPTION

/* The position of a word in a list, ignoring case; the length of the list if it is not there. */
static size_t position(const char *word, const char *const list[], size_t count)
{
    size_t k = 0;
    while (k < count && !same_word(word, list[k]))
        k++;
    return k;
}

/* The library's name for one of the published codes' options. */
static const char *unaliased(const char *word)
{
    static const char *const aliases[] = {"timemax", "delta", "weight"};
    static const char *const names[] = {"MaxTime", "Tolerance", "Weights"};
    size_t found = position(word, aliases, COUNT(aliases));
    return found < COUNT(aliases) ? names[found] : word;
}

/* A command is named after its function, with a variant after an underscore. */
static const char *function_name(const Call *call)
{
    size_t length = call->published ? 0 : strcspn(call->command->name, "_");
    return memcpy(scratch(length + 1), call->command->name, length);
}

static const nearsys_option *find_option(Call *call, const char *word)
{
    const nearsys_option *option = NULL;
    if (call->published)
        word = unaliased(word);
    if (nearsys_option_find(function_name(call), word, &option, &call->info) != NEARSYS_OK)
        fail(BAD, "%s", call->info.message);
    return option;
}

static nearsys_piece to_piece(const mxArray *region, size_t index)
{
    static const char *const shapes[] = {"halfplane", "strip", "sector", "disk"};
    const char *word = to_text(mxGetField(region, index, "shape"),
                               "the shape of a piece of Region");
    size_t shape = position(word, shapes, COUNT(shapes));
    if (shape == COUNT(shapes))
        fail(BAD, "Region has no shape '%.100s'; choose from halfplane, strip, sector, disk", word);
    nearsys_piece piece = {NEARSYS_HALFPLANE + (int32_t)shape, 0, 0};
    const nearsys_matrix *numbers = to_matrix(mxGetField(region, index, "numbers"), word, BAD);
    bool one = piece.shape == NEARSYS_HALFPLANE;
    if (numbers->rows * numbers->cols != (one ? 1u : 2u))
        fail(BAD, "Region: '%s' takes %s", word, one ? "one number" : "two numbers");
    piece.a = numbers->data[0];
    piece.b = one ? 0 : numbers->data[1];
    return piece;
}

static void read_region(nearsys_options *options, const mxArray *value)
{
    static const nearsys_piece continuous = {NEARSYS_HALFPLANE, 0, 0};
    static const nearsys_piece discrete = {NEARSYS_DISK, 0, 1};
    if (mxIsStruct(value) && !mxIsEmpty(value)) {
        options->region_pieces = mxGetNumberOfElements(value);
        nearsys_piece *pieces = scratch(options->region_pieces * sizeof *pieces);
        for (size_t k = 0; k < options->region_pieces; k++)
            pieces[k] = to_piece(value, k);
        options->region = pieces;
        return;
    }
    const char *word = is_text(value) ? to_text(value, "Region") : "";
    if (!same_word(word, "continuous") && !same_word(word, "discrete"))
        fail(BAD, "Region must be 'continuous', 'discrete' or the result of nearsys.region");
    options->region = same_word(word, "discrete") ? &discrete : &continuous;
    options->region_pieces = 1;
}

static Display to_display(const mxArray *value)
{
    static const char *const levels[] = {"auto", "off", "iter"};
    size_t level = position(to_text(value, "Display"), levels, COUNT(levels));
    if (level == COUNT(levels))
        fail(BAD, "Display must be 'auto', 'off' or 'iter'");
    return (Display)level;
}

static void read_weights(nearsys_options *options, const mxArray *value, const char *name)
{
    const nearsys_matrix *weights = to_matrix(value, name, BAD);
    size_t count = weights->rows * weights->cols;
    if (count != 4 && count != 5)
        fail(BAD, "%s must have an entry for each of A, B, C, D and, if wanted, E", name);
    memcpy(options->weights, weights->data, count * sizeof(double));
}

static bool is_spectral(const mxArray *value)
{
    bool named = is_text(value);
    if (named ? !same_word(to_text(value, "Norm"), "fro") : to_number(value, "Norm") != 2)
        fail(BAD, "Norm must be 'fro' or 2");
    return !named;
}

/* Negative values are refused here, since the library would take -1 for NEARSYS_AUTO. */
static double to_amount(const mxArray *value, const char *name)
{
    double number = to_number(value, name);
    if (number < 0)
        fail(BAD, "%s must not be negative", name);
    return number;
}

/* The published codes take a fraction as well. */
static int64_t to_limit(const Call *call, const mxArray *value, const char *name)
{
    if (call->published)
        value = mxCreateDoubleScalar(floor(to_number(value, name)));
    return to_count(value, name);
}

static const nearsys_complex *to_complex_option(const mxArray *value, const char *name)
{
    nearsys_complex *parts = scratch(sizeof *parts);
    *parts = to_complex_pages(value, name, BAD);
    return parts;
}

/* The width of pages is lost once they lie side by side, so their number is kept for need_pages. */
static const mxArray *counted_pages(Call *call, const mxArray *value, const char *name)
{
    const mwSize *sizes = mxGetDimensions(value);
    mwSize dimensions = mxGetNumberOfDimensions(value);
    if (dimensions > 3)
        fail(BAD, "%s must have at most 3 dimensions, but has %d", name, (int)dimensions);
    if (dimensions == 3) {
        need_pages(call, (size_t)sizes[2]);
        call->paged = name;
        call->pages = (size_t)sizes[2];
    }
    return value;
}

void need_pages(const Call *call, size_t frequencies)
{
    if (call->paged && call->pages != frequencies)
        fail(BAD, "%s must be outputs-by-inputs-by-frequencies, but has %.0f pages for %.0f "
                  "frequencies",
             call->paged, (double)call->pages, (double)frequencies);
}

static int64_t to_precision(const mxArray *value, const char *name)
{
    if (!is_text(value))
        return to_count(value, name);
    const char *word = to_text(value, name);
    if (!same_word(word, "double") && !same_word(word, "single"))
        fail(BAD, "%s must be 'double', 'single' or a number of digits", name);
    return same_word(word, "single") ? NEARSYS_SINGLE : NEARSYS_DOUBLE;
}

/* A lone 0 or 1 is false or true. As the value of a one-port it stands in a cell. */
static void read_dc_value(nearsys_options *options, const mxArray *value, const char *name)
{
    bool is_wrapped = mxIsCell(value) && mxGetNumberOfElements(value) == 1;
    const nearsys_matrix *matrix = to_matrix(is_wrapped ? mxGetCell(value, 0) : value, name, BAD);
    bool is_flag = !is_wrapped && matrix->rows * matrix->cols == 1 &&
                   (matrix->data[0] == 0 || matrix->data[0] == 1);
    options->fix_dc = is_flag && matrix->data[0] == 1;
    options->dc_value = is_flag ? NULL : matrix;
}

/* Whether a matrix, or one of those of a system or of a list, is of class single. */
static bool holds_single(const mxArray *value)
{
    static const char *const fields[] = {"A", "E", "poles", "residues", "denominators"};
    if (value && mxIsCell(value) && !mxIsEmpty(value))
        value = mxGetCell(value, 0);
    if (!value || !mxIsStruct(value) || mxIsEmpty(value))
        return value && mxIsSingle(value);
    for (size_t k = 0; k < COUNT(fields); k++) {
        const mxArray *field = mxGetField(value, 0, fields[k]);
        if (field && mxIsSingle(field))
            return true;
    }
    return false;
}

/* The result for single input is likely to be cast back. */
static void set_default_precision(Call *call)
{
    if (!nearsys_option_applies(function_name(call), "Precision"))
        return;
    for (int k = 0; k < call->command->arguments; k++)
        if (holds_single(call->arguments[k]))
            call->options.precision = NEARSYS_SINGLE;
}

static void read_option(Call *call, const char *word, const mxArray *value)
{
    const nearsys_option *option = find_option(call, word);
    const char *name = call->published ? word : option->name;
    nearsys_options *options = &call->options;
    void *field = (char *)options + option->offset;
    if (absent(value))
        return;
    switch (option->kind) {
    case NEARSYS_OPTION_NUMBER: *(double *)field = to_amount(value, name); break;
    case NEARSYS_OPTION_COUNT: *(int64_t *)field = to_limit(call, value, name); break;
    case NEARSYS_OPTION_FLAG: *(int64_t *)field = to_flag(value, name); break;
    case NEARSYS_OPTION_TEXT: *(const char **)field = to_text(value, name); break;
    case NEARSYS_OPTION_MATRIX: *(const nearsys_matrix **)field = to_matrix(value, name, BAD); break;
    case NEARSYS_OPTION_PAGES:
        *(const nearsys_matrix **)field = to_pages(counted_pages(call, value, name), name, BAD);
        break;
    case NEARSYS_OPTION_COMPLEX_PAGES:
        *(const nearsys_complex **)field = to_complex_option(counted_pages(call, value, name), name);
        break;
    case NEARSYS_OPTION_REGION: read_region(options, value); break;
    case NEARSYS_OPTION_START: read_start(call, value); break;
    case NEARSYS_OPTION_WEIGHTS: read_weights(options, value, name); break;
    case NEARSYS_OPTION_NORM: options->spectral_norm = is_spectral(value); break;
    case NEARSYS_OPTION_PRECISION: options->precision = to_precision(value, name); break;
    case NEARSYS_OPTION_NEGATED_FLAG: *(int64_t *)field = !to_flag(value, name); break;
    case NEARSYS_OPTION_DC_VALUE: read_dc_value(options, value, name); break;
    case NEARSYS_OPTION_DISPLAY: call->watch.display = to_display(value); break;
    }
}

/* Reads a cell array of name-value pairs and structs. A later value replaces an earlier one. */
void read_options(Call *call, const mxArray *list)
{
    nearsys_options_init(&call->options, sizeof call->options);
    call->options.progress = watch_progress;
    call->options.user = call;
    set_default_precision(call);
    size_t count = mxGetNumberOfElements(list);
    for (size_t k = 0; k < count; k++) {
        const mxArray *item = mxGetCell(list, k);
        if (is_text(item)) {
            const char *word = to_text(item, "an option's name");
            if (++k == count)
                fail(BAD, "option '%s' has no value", find_option(call, word)->name);
            read_option(call, word, mxGetCell(list, k));
        } else if (item && mxIsStruct(item) && mxGetNumberOfElements(item) == 1) {
            for (int field = 0; field < mxGetNumberOfFields(item); field++)
                read_option(call, mxGetFieldNameByNumber(item, field),
                            mxGetFieldByNumber(item, 0, field));
        } else if (!absent(item)) {
            fail(BAD, "options must be name-value pairs or one struct, but a %.0f-by-%.0f %s "
                      "stands where a name should",
                 (double)mxGetM(item), (double)mxGetN(item), class_of(item));
        }
    }
    const nearsys_matrix *frequencies = call->options.frequencies;
    if (frequencies)
        need_pages(call, frequencies->rows * frequencies->cols);
}
