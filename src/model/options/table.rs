// Every option, declared once. `Options`, its checks, the C struct `nearsys_options` and the table
// of names that the hosts read are all made from this list; so is the header, by `build.rs`.
//
// A row gives the option's key and its name; the Rust field with its default; the C field with how
// it is stored; the problems that take it; and its check. The rows are in the order of the C
// struct, so a new one goes last.

macro_rules! option_table {
    ($consumer:ident) => {
        $consumer! {
            /// Where the eigenvalues must lie. Default: continuous time, but discrete time for a
            /// model that is fitted to data.
            Region "Region" {
                region: Option<Region> = None;
                /// It is the intersection of these pieces.
                c region: *const nearsys_piece as REGION, then {
                    /// The number of pieces.
                    region_pieces: usize,
                }
                for &[
                    Stable, StablePair, StablePoly, Feedback, Learn, Identify, StateSpace, Radius,
                    Check,
                ];
                check any;
            }
            /// The algorithm.
            Method "Method" {
                method: Method = Method::Auto;
                /// "auto" (the default), "graded", "schur", "barrier", "sqp", "clip", "mirror",
                /// "cutting", "relocation", "fgm", "pgm", "bcd", "ssdp", "ipm", "sca", "bfgs", "ode",
                /// "subspace" or "simulation", where each applies.
                c method: *const c_char as TEXT;
                for EVERY;
                check any;
            }
            /// How far inside the region the eigenvalues must lie. Default 0.
            Margin "Margin" {
                margin: f64 = 0.0;
                c margin: f64 as NUMBER;
                for &[
                    Stable, StablePair, StablePoly, Passive, Feedback, Learn, Identify, StateSpace,
                    Procrustes, Rational, Radius, Check,
                ];
                check not_negative;
            }
            /// A bound on `cond(S)^2`, which caps transient growth at its square root. Default:
            /// search within 1e8, and accept conditioning that the input already has.
            MaxCond "MaxCond" {
                max_cond: Option<f64> = None;
                c max_cond: f64 as NUMBER;
                for &[Stable, StablePair, Passive, Learn, Identify];
                check at_least_one;
            }
            /// Wall time in seconds, set-up included. Default 60.
            MaxTime "MaxTime" {
                max_time: f64 = 60.0;
                c max_time: f64 as NUMBER;
                for EVERY;
                check duration;
            }
            /// The relative progress below which the search ends. Default: by method.
            Tolerance "Tolerance" {
                tolerance: Option<f64> = None;
                c tolerance: f64 as NUMBER;
                for EVERY;
                check not_negative;
            }
            /// The most iterations of one start. Default: by size.
            MaxIter "MaxIter" {
                max_iter: Option<usize> = None;
                c max_iter: i64 as COUNT;
                for EVERY;
                check any;
            }
            /// The number of starts. Default: by size.
            Starts "Starts" {
                starts: Option<usize> = None;
                c starts: i64 as COUNT;
                for EVERY;
                check at_least_one;
            }
            /// The most threads to use. Default: all cores.
            Threads "Threads" {
                threads: Option<usize> = None;
                c threads: i64 as COUNT;
                for EVERY;
                check at_least_one;
            }
            /// The seed of the random starts. Default 0.
            Seed "Seed" {
                seed: u64 = 0;
                c seed: u64 as COUNT, then {
                    /// The progress callback. Default NULL.
                    progress: nearsys_callback,
                    /// Handed to every callback.
                    user: *mut c_void,
                }
                for EVERY;
                check any;
            }
            /// Where the search begins.
            Start "Start" {
                start: Start = Start::Auto;
                /// "auto" (the default), "identity", "lmi", "lmisolve" or "random".
                c start: *const c_char as START, then {
                    /// An earlier result to go on from, in place of `start`: the matrix or the gain,
                    /// A of a pair or of a learned model, or `[A B; C D]` of a system. Default NULL.
                    start_matrix: *const nearsys_matrix,
                    /// E of that pair or descriptor system. Default NULL.
                    start_descriptor: *const nearsys_matrix,
                    /// Its "S", or "Q" of a passive system, which saves finding one again. Default NULL.
                    start_certificate: *const nearsys_matrix,
                }
                for EVERY;
                check any;
            }
            /// Only entries where this is not zero may change (`stable`), or be nonzero (`feedback`).
            /// Default: all.
            Pattern "Pattern" {
                pattern: Option<Mat<f64>> = None;
                c pattern: *const nearsys_matrix as MATRIX;
                for &[Stable, Feedback];
                check any;
            }
            /// For a pair, the rank of the new `E`. For `identify`, the order of the compressed model.
            /// Default: the best found.
            Rank "Rank" {
                rank: Option<usize> = None;
                c rank: i64 as COUNT;
                for &[StablePair, Identify];
                check any;
            }
            /// `passive`: the weights of the squared changes of A, B, C, D and E. Default: ones.
            Weights "Weights" {
                weights: [f64; 5] = [1.0; 5];
                c weights: [f64; 5] as WEIGHTS;
                for &[Passive];
                check positive;
            }
            /// `stable`: the result has no negative entry.
            Nonnegative "Nonnegative" {
                nonnegative: bool = false;
                c nonnegative: i64 as FLAG;
                for &[Stable];
                check any;
            }
            /// `passive`: keep the given `E`.
            FixE "FixE" {
                fix_e: bool = false;
                c fix_e: i64 as FLAG;
                for &[Passive];
                check any;
            }
            /// `feedback`: the norm to minimise.
            Norm "Norm" {
                norm: Norm = Norm::Frobenius;
                /// It is the 2-norm if this is set, and else the Frobenius norm.
                c spectral_norm: i64 as NORM, then {
                    /// Must be 0. Programs built with the first header may set it to see an unknown
                    /// field refused.
                    reserved: u64,
                }
                for &[Feedback];
                check any;
            }
            /// `stable`: lower bounds on the entries, as a matrix or as one 1-by-1 bound for all.
            Lower "Lower" {
                lower: Option<Mat<f64>> = None;
                c lower: *const nearsys_matrix as MATRIX;
                for &[Stable];
                check any;
            }
            /// `stable`: upper bounds on the entries, likewise.
            Upper "Upper" {
                upper: Option<Mat<f64>> = None;
                c upper: *const nearsys_matrix as MATRIX;
                for &[Stable];
                check any;
            }
            /// `stable`: the result equals its transpose.
            Symmetric "Symmetric" {
                symmetric: bool = false;
                c symmetric: i64 as FLAG;
                for &[Stable];
                check any;
            }
            /// `stable`: the weight of the squared change of each entry. Default: ones.
            EntryWeights "Weights" {
                entry_weights: Option<Mat<f64>> = None;
                c entry_weights: *const nearsys_matrix as MATRIX;
                for &[Stable];
                check any;
            }
            /// What the ports of a system carry. Default: an impedance.
            Type "Type" {
                passivity: Passivity = Passivity::Impedance;
                /// "impedance", "admittance" or "scattering". Without one, `nearsys_rational` makes
                /// its fit stable only.
                c passivity: *const c_char as TEXT;
                for &[Passive, Rational, Netlist, Check];
                check any;
            }
            /// What a stable or passive system is near in.
            Objective "Objective" {
                objective: Objective = Objective::Auto;
                /// "auto" (the default), "entries", "response", "h2" or "modes".
                c objective: *const c_char as TEXT;
                for &[Stable, Passive];
                check any;
            }
            /// A vector of the frequencies at which responses are compared, in radians per unit of
            /// time. Default: a grid over the poles.
            Frequencies "Frequencies" {
                frequencies: Option<Vec<f64>> = None;
                c frequencies: *const nearsys_matrix as MATRIX;
                for &[Stable, Passive, Check];
                check any;
            }
            /// Samples to come near in place of the model's response: one page for each frequency,
            /// side by side.
            Data "Data" {
                data: Option<Mat<c64>> = None;
                c data: *const nearsys_complex as COMPLEX_PAGES;
                for &[Stable, Passive];
                check any;
            }
            /// A weight for each frequency, or for each entry of such pages. Default: ones.
            FrequencyWeights "FrequencyWeights" {
                frequency_weights: Option<Mat<f64>> = None;
                c frequency_weights: *const nearsys_matrix as PAGES;
                for &[Stable, Passive, Rational];
                check any;
            }
            /// Keep `D`; in a fit, keep it at zero.
            FixD "FixD" {
                fix_d: bool = false;
                c fix_d: i64 as FLAG;
                for &[Passive, Rational, StateSpace];
                check any;
            }
            /// Keep the response at zero frequency.
            FixDC "FixDC" {
                fix_dc: bool = false;
                c fix_dc: i64 as DC_VALUE;
                for &[Stable, Passive, Rational];
                check any;
            }
            /// `identify`: the number of past samples that predict the next. Default 1.
            Lags "Lags" {
                lags: usize = 1;
                c lags: i64 as COUNT;
                for &[Identify];
                check at_least_one;
            }
            /// `identify` and `statespace`: fit a constant term.
            Intercept "Intercept" {
                intercept: bool = false;
                c intercept: i64 as FLAG;
                for &[Identify, StateSpace];
                check any;
            }
            /// `radius`: the change is real.
            Real "Real" {
                real: bool = false;
                c real: i64 as FLAG;
                for &[Radius];
                check any;
            }
            /// The published methods: no eigenvalue of the dissipation `R` is below this. Default 0.
            MinR "MinR" {
                min_r: f64 = 0.0;
                c min_r: f64 as NUMBER;
                for &[Stable, StablePair];
                check not_negative;
            }
            /// The published methods: no eigenvalue of the energy `Q` is below this. Default 0.
            MinQ "MinQ" {
                min_q: f64 = 0.0;
                c min_q: f64 as NUMBER;
                for &[Stable, StablePair];
                check not_negative;
            }
            /// The numbers that the result is made of. They are held in doubles, and it is they that
            /// are checked. Default: doubles.
            Precision "Precision" {
                precision: Precision = Precision::Double;
                /// `NEARSYS_DOUBLE`, `NEARSYS_SINGLE`, or a number of significant decimal digits.
                c precision: i64 as PRECISION;
                for &[
                    Stable, StablePair, StablePoly, Passive, Feedback, Learn, Identify, StateSpace,
                    Rational,
                ];
                check has_digits;
            }
            /// The response to take at zero frequency. It implies `fix_dc`.
            DcValue "FixDC" {
                dc_value: Option<Mat<f64>> = None;
                c dc_value: *const nearsys_matrix as DC_VALUE;
                for &[Stable, Passive, Rational];
                check finite;
            }
            /// A gain stays at most 1 less this, and `(G + G') / 2` at least this. Default 0.
            PassivityMargin "PassivityMargin" {
                passivity_margin: f64 = 0.0;
                c passivity_margin: f64 as NUMBER;
                for &[Passive, Rational, Check];
                check not_negative;
            }
            /// `procrustes`: ask only that `X + X'` be semidefinite.
            Nonsymmetric "Symmetric" {
                nonsymmetric: bool = false;
                c nonsymmetric: i64 as NEGATED_FLAG;
                for &[Procrustes];
                check any;
            }
            /// `learn` and `identify`: add this multiple of the squared Frobenius norm of `[A B]` to
            /// the squared error. Default 0.
            Ridge "Ridge" {
                ridge: f64 = 0.0;
                c ridge: f64 as NUMBER;
                for &[Learn, Identify];
                check not_negative;
            }
            /// The number of states of `statespace`, or of poles of `rational`. Default: chosen from
            /// the data.
            Order "Order" {
                order: Option<usize> = None;
                c order: i64 as COUNT;
                for &[StateSpace, Rational];
                check any;
            }
            /// `statespace`: the sample time. Default 1.
            Ts "Ts" {
                sample_time: Option<f64> = None;
                c sample_time: f64 as NUMBER;
                for &[StateSpace];
                check positive;
            }
            /// `rational`: take the least order whose root-mean-square error is within this.
            MaxError "MaxError" {
                max_error: Option<f64> = None;
                c max_error: f64 as NUMBER;
                for &[Rational];
                check not_negative;
            }
            /// `rational`: fit a term in `s`.
            Proportional "Proportional" {
                proportional: bool = false;
                c proportional: i64 as FLAG;
                for &[Rational];
                check any;
            }
            /// `netlist`: the name of the subcircuit. Default "model".
            Name "Name" {
                name: Option<String> = None;
                c name: *const c_char as TEXT;
                for &[Netlist];
                check identifier;
            }
            /// `netlist`: the reference resistance of scattering parameters, for all ports or as a
            /// vector with one for each. Default 50.
            Reference "Reference" {
                reference: Option<Vec<f64>> = None;
                c reference: *const nearsys_matrix as MATRIX;
                for &[Netlist];
                check positive;
            }
        }
    };
}
