//! Tests of the public interface, one module per problem, checked by routes that the solvers do
//! not use.

mod awkward;
mod check;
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
mod polynomial;
mod precision;
mod procrustes;
mod published;
mod radius;
mod regions;
mod response;
mod stable;
mod structure;
