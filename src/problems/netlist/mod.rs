//! A model as a SPICE subcircuit.
//!
//! Each state is the voltage of a capacitor, and each entry of a matrix a current source that a voltage
//! controls. The elements are R, C, L, E, G, H and V, which every SPICE has.

mod states;

use crate::linalg::power_of_two;
use crate::model::{self, Accepts, Error, Key, Model, Options, Passivity, Result, input};
use states::{Block, States};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Netlist,
    methods: &[],
};

const DEFAULT_NAME: &str = "model";
const DEFAULT_REFERENCE: f64 = 50.0;
/// The ports on one line, and the doubles' worth of memory that a line takes on its way to the caller.
const PORTS_PER_LINE: usize = 12;
const LINE_DOUBLES: f64 = 30.0;

/// The subcircuit `.subckt NAME p1 ... pm ref` of a square model in continuous time. Each port lies between
/// its node and `ref`. The model need not be stable or passive.
///
/// ```
/// use nearsys::faer::mat;
///
/// let (a, b, c, d) = (mat![[-1e9]], mat![[1e9]], mat![[50.0]], mat![[1.0]]);
/// let mut options = nearsys::Options::default();
/// options.name = Some("dut".into());
/// let text = nearsys::netlist(&nearsys::System { a, b, c, d, e: None }.into(), &options)?;
/// assert!(text.contains(".subckt dut p1 ref"));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`] for a model that is not square, is in discrete time, or is improper but for its
/// proportional term; [`Error::BadOption`] for a name that is not a plain identifier; [`Error::TooLarge`].
pub fn netlist(model: &Model, options: &Options<'_>) -> Result<String> {
    model.validate()?;
    options.validate(&ACCEPTS)?;
    let (ports, inputs) = model.shape();
    if ports != inputs || ports == 0 {
        return Err(Error::BadInput(format!(
            "a subcircuit needs as many inputs as outputs, and at least one, but the system has {inputs} inputs and {ports} outputs"
        )));
    }
    if model.period().is_some() {
        return Err(Error::BadInput(
            "sys is a discrete-time system, but a subcircuit must be in continuous time".into(),
        ));
    }
    let states = States::of(model)?;
    let entries = |block: &Block| {
        [&block.a, &block.b, &block.c].map(|x| {
            x.col_iter()
                .flat_map(|column| column.iter())
                .filter(|&&x| x != 0.0)
                .count()
        })
    };
    input::storage(
        LINE_DOUBLES
            * (states.blocks.iter().flat_map(entries).sum::<usize>() + 2 * ports * ports) as f64,
    )?;
    let mut circuit = Circuit::new(&states, options)?;
    let name = options.name.as_deref().unwrap_or(DEFAULT_NAME);
    circuit.begin(name);
    (0..ports).for_each(|port| circuit.port(port));
    let mut first_state = 0;
    for block in &states.blocks {
        circuit.block(block, first_state);
        first_state += block.a.nrows();
    }
    circuit.direct_terms(&states, model);
    if !circuit.is_finite {
        return Err(Error::BadInput(
            "the entries are so large that an element overflows; rescale the data".into(),
        ));
    }
    Ok(circuit.text + &format!(".ends {name}\n"))
}

/// The subcircuit so far. Input `j` is a voltage between two nodes, and output `i` a current that is drawn
/// from one node into another.
struct Circuit {
    text: String,
    passivity: Passivity,
    /// For each port, the resistance that relates its voltage to its current.
    resistances: Vec<f64>,
    sources: usize,
    is_finite: bool,
}

impl Circuit {
    fn new(states: &States, options: &Options<'_>) -> Result<Self> {
        let ports = states.d.nrows();
        if !options.passivity.is_scattering() {
            options.refuse(
                &[Key::Reference],
                "an impedance or an admittance, but only to 'Type', 'scattering'",
            )?;
        }
        let size = |i: usize| {
            states
                .blocks
                .iter()
                .map(|block| block.c.row(i).norm_max())
                .fold(states.d[(i, i)].abs(), f64::max)
        };
        let resistances = match (options.passivity, options.reference.as_deref()) {
            (Passivity::Impedance, _) => (0..ports)
                .map(|i| power_of_two(size(i).min(DEFAULT_REFERENCE)))
                .collect(),
            (_, None) => vec![DEFAULT_REFERENCE; ports],
            (_, Some(&[one])) => vec![one; ports],
            (_, Some(each)) if each.len() == ports => each.to_vec(),
            (_, Some(each)) => {
                return Err(Key::Reference.refusal(format!(
                    "must be one resistance or {ports}, but has {}",
                    each.len()
                )));
            }
        };
        Ok(Self {
            text: String::new(),
            passivity: options.passivity,
            resistances,
            sources: 0,
            is_finite: true,
        })
    }

    fn begin(&mut self, name: &str) {
        let ports = self.resistances.len();
        self.text = format!(
            "* A linear {ports}-port of {} parameters, written by nearsys.\n.subckt {name}",
            self.passivity.name()
        );
        for port in 1..=ports {
            let continued = if port > 1 && port % PORTS_PER_LINE == 1 {
                "\n+"
            } else {
                ""
            };
            self.text += &format!("{continued} p{port}");
        }
        self.text += " ref\n";
    }

    /// An element, with the shortest digits that give its value back exactly.
    fn element(&mut self, name_and_nodes: &str, value: f64) {
        self.is_finite &= value.is_finite();
        self.text += &format!("{name_and_nodes} {value:e}\n");
    }

    /// A current of `gain` times the voltage between the nodes `control`, through the nodes `path`.
    fn source(&mut self, path: &str, control: &str, gain: f64) {
        if gain != 0.0 {
            self.sources += 1;
            self.element(&format!("G{} {path} {control}", self.sources), gain);
        }
    }

    /// The nodes of an input, and what its voltage is multiplied by to give the model's input.
    fn input(&self, port: usize) -> (String, f64) {
        let (k, resistance) = (port + 1, self.resistances[port]);
        match self.passivity {
            Passivity::Scattering => (
                format!("p{k} b{k}"),
                (self.resistances[0] / resistance).sqrt(),
            ),
            Passivity::Admittance => (format!("p{k} ref"), 1.0),
            Passivity::Impedance => (format!("u{k} ref"), resistance.recip()),
        }
    }

    /// The nodes of an output, and what the model's output is multiplied by to give its current.
    fn output(&self, port: usize) -> (String, f64) {
        let k = port + 1;
        match self.passivity {
            Passivity::Scattering => (
                format!("ref b{k}"),
                (self.resistances[port] / self.resistances[0]).sqrt(),
            ),
            Passivity::Admittance => (format!("p{k} ref"), 1.0),
            Passivity::Impedance => (format!("ref y{k}"), 1.0),
        }
    }

    /// What turns the voltage and the current of a port into an input and an output.
    fn port(&mut self, port: usize) {
        let (k, resistance) = (port + 1, self.resistances[port]);
        match self.passivity {
            // Node b has the reflected wave in volts, so the incident one lies between p and b.
            Passivity::Scattering => {
                self.element(&format!("Rp{k} p{k} ref"), resistance);
                self.element(&format!("Rb{k} b{k} ref"), 1.0);
                self.source(&format!("ref p{k}"), &format!("b{k} ref"), 2.0 / resistance);
            }
            Passivity::Impedance => {
                self.element(&format!("Vp{k} p{k} q{k}"), 0.0);
                self.element(&format!("Hu{k} u{k} ref Vp{k}"), resistance);
                self.element(&format!("Ru{k} u{k} ref"), 1.0);
                self.element(&format!("Ep{k} q{k} ref y{k} ref"), 1.0);
                self.element(&format!("Ry{k} y{k} ref"), 1.0);
            }
            Passivity::Admittance => {}
        }
    }

    fn block(&mut self, block: &Block, first: usize) {
        let Block {
            a,
            b,
            c,
            first_input,
        } = block;
        let node = |k: usize| format!("x{}", first + k + 1);
        for k in 0..a.nrows() {
            let capacitance = power_of_two(a.row(k).norm_max().max(b.row(k).norm_max())).recip();
            let (own, path, loss) = (
                format!("{} ref", node(k)),
                format!("ref {}", node(k)),
                -a[(k, k)] * capacitance,
            );
            self.element(&format!("C{} {own}", node(k)), capacitance);
            // Every node needs a resistor as its path at DC. A source cancels one that the model lacks.
            self.element(
                &format!("R{} {own}", node(k)),
                if loss > 0.0 { loss.recip() } else { 1.0 },
            );
            self.source(&path, &own, if loss > 0.0 { 0.0 } else { 1.0 - loss });
            for j in (0..a.ncols()).filter(|&j| j != k && a[(k, j)] != 0.0) {
                self.source(&path, &format!("{} ref", node(j)), a[(k, j)] * capacitance);
            }
            for j in 0..b.ncols() {
                let (control, factor) = self.input(first_input + j);
                self.source(&path, &control, b[(k, j)] * capacitance * factor);
            }
            for i in 0..c.nrows() {
                let (path, factor) = self.output(i);
                self.source(&path, &own, c[(i, k)] * factor);
            }
        }
    }

    /// `D`, and the term in `s`, for which a coil turns each input into its derivative.
    fn direct_terms(&mut self, states: &States, model: &Model) {
        let (ports, inductance) = (self.resistances.len(), power_of_two(states.rate).recip());
        for j in 0..ports {
            let ((control, factor), derivative) = (self.input(j), format!("d{} ref", j + 1));
            let slope = model.slope().filter(|slope| slope.col(j).norm_max() > 0.0);
            if slope.is_some() {
                self.element(&format!("Ld{} {derivative}", j + 1), inductance);
                self.source(&format!("ref d{}", j + 1), &control, 1.0);
            }
            for i in 0..ports {
                let (path, own_factor) = self.output(i);
                self.source(&path, &control, states.d[(i, j)] * factor * own_factor);
                self.source(
                    &path,
                    &derivative,
                    slope.map_or(0.0, |slope| {
                        slope[(i, j)] / inductance * factor * own_factor
                    }),
                );
            }
        }
    }
}
