/* The MEX gateway for MATLAB and Octave: result = nearsys_mex(command, options, arguments...).
 *
 * Arguments are converted, the library is called, and everything it found comes back as one
 * struct. Host errors are raised only before the call or after it, never while Rust is on the
 * stack. Temporary memory comes from `scratch`, and is freed however the call ends.
 */
#ifndef NEARSYS_GATEWAY_H
#define NEARSYS_GATEWAY_H

#include "mex.h"
#include "nearsys.h"

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

typedef enum { DISPLAY_AUTO, DISPLAY_OFF, DISPLAY_ITER } Display;

/* The state of the progress callback. */
typedef struct {
    Display display;
    bool printed;      /* the table has its heading */
    double next_line;  /* the time at which a line is next due */
    double stopped_at; /* the time at which Ctrl-C was seen */
} Watch;

typedef enum { PROJECTION_OK, PROJECTION_RAISED, PROJECTION_REJECTED } Outcome;

/* The state of the projection callback. */
typedef struct {
    const mxArray *handle;
    Outcome outcome;
    const mxArray *rejected; /* the handle's result, if it could not be used */
} Projection;

typedef struct Call Call;

/* What the gateway can be asked to do. */
typedef struct {
    const char *name;
    nearsys_error (*run)(Call *call);
    int arguments;
    const char *result; /* the one-letter fields of an info that Start tries; NULL for a system */
    const char *proof;  /* one-letter fields that are [] when the library gives none */
} Command;

/* One call of the gateway. */
struct Call {
    const Command *command;
    bool published;
    const mxArray *const *arguments;
    nearsys_options options;
    nearsys_info info;
    nearsys_details *details;
    /* The latest option that came as pages, and their number. */
    const char *paged;
    size_t pages;
    Watch watch;
    Projection projection;
};

/* The last arguments of most library functions. */
#define RECORD(call) &(call)->info, &(call)->details

typedef struct {
    const nearsys_matrix *a, *b, *c, *d, *e;
} System;

/* The commands of the file of each name, up to one with no name. */
extern const Command problem_commands[], system_commands[], fit_commands[], radius_commands[],
    published_commands[];

/* errors.c */
void fail(nearsys_error code, const char *format, ...);
void caution(const char *name, const char *format, ...);
bool can_allocate(double bytes);

/* arrays.c: each raises `blame`, or else nearsys:badInput, for a value that it cannot convert. */
bool holds_numbers(const mxArray *value);
bool absent(const mxArray *value);
bool is_text(const mxArray *value);
bool same_word(const char *a, const char *b);
const char *to_text(const mxArray *value, const char *name);
const char *class_of(const mxArray *value);
double to_number(const mxArray *value, const char *name);
int64_t to_count(const mxArray *value, const char *name);
bool to_flag(const mxArray *value, const char *name);
const nearsys_matrix *to_matrix(const mxArray *value, const char *name, nearsys_error blame);
const nearsys_matrix *to_optional(const mxArray *value, const char *name, nearsys_error blame);
nearsys_complex to_complex(const mxArray *value, const char *name);
const nearsys_matrix *matrix_at(const Call *call, int index, const char *name);
const nearsys_matrix *optional_at(const Call *call, int index, const char *name);
const nearsys_matrix *to_pages(const mxArray *value, const char *name, nearsys_error blame);
nearsys_complex to_complex_pages(const mxArray *value, const char *name, nearsys_error blame);
const mxArray *apply(const char *function, const mxArray *value);
bool is_object(const mxArray *value, const char *class_name);

/* system.c */
System to_system(const mxArray *value, const char *name, nearsys_error blame);
nearsys_model to_model(const mxArray *record);

/* options.c and start.c */
void read_options(Call *call, const mxArray *list);
void need_pages(const Call *call, size_t frequencies);
void read_start(Call *call, const mxArray *value);

/* progress.c */
int watch_progress(const nearsys_progress *progress, void *call);
void finish_watching(Call *call);

/* projection.c */
int project_real(double *block, size_t order, void *call);
int project_complex(double *block, size_t order, void *call);
void finish_projecting(Call *call);

/* results.c: frees the details. */
mxArray *take_results(Call *call);

/* host_octave.cpp or host_matlab.cpp, of which a build takes one. */
/* Raises an error, and then does not return, or a warning. */
void complain(bool fatal, const char *identifier, const char *text);
bool interrupt_pending(void);
void dismiss_interrupt(void);
/* Shows what was printed, and raises nothing. Returns false if it met Ctrl-C. */
bool flush_output(void);
/* result = function(arguments). If the host raises an error or an interrupt, this returns false,
 * and raise_shielded raises it later. */
bool call_shielded(const char *function, int count, mxArray *arguments[], mxArray **result);
void raise_shielded(void);
/* Destroys a full, real result of call_shielded whose data were read. */
void destroy_result(mxArray *result);
/* Zeroed memory that lasts until the call of the gateway, which run_with_scratch wraps, ends. */
void *scratch(size_t bytes);
void run_with_scratch(void (*work)(void *), void *context);

#ifdef __cplusplus
}
#endif

#endif
