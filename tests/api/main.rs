//! Tests of the public interface, one module per problem, checked by routes that the solvers do
//! not use.

mod awkward;
mod check;
mod circuits;
mod classic;
mod common;
mod complex;
mod exact;
mod feedback;
mod hard;
mod header;
mod identify;
mod layers;
mod learn;
mod memory;
mod pair;
mod passive;
mod plain;
mod poles_kept;
mod polynomial;
mod precision;
mod procrustes;
mod published;
mod radius;
mod rational;
mod regions;
mod responses;
mod stable;
mod statespace;
mod structure;
mod systems;
