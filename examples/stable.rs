//! The nearest matrix with eigenvalues inside the unit disk.

use nearsys::{Options, Region, faer::mat};

fn main() -> nearsys::Result<()> {
    let a = mat![[0.6, 0.4, 0.1], [0.5, 0.5, 0.3], [0.1, 0.1, 0.7]];
    let mut options = Options::default();
    options.region = Some(Region::discrete());
    let found = nearsys::stable(a.as_ref(), &options)?;
    println!("{:.4?}\nis {:.4} away", found.x, found.report.distance);
    assert!(found.report.verified && found.report.distance < 0.1);
    Ok(())
}
