//! Tests of the public interface, one module per problem, checked by routes that the solvers do
//! not use.

mod awkward;
mod check;
mod classic;
mod common;
mod feedback;
mod header;
mod learn;
mod memory;
mod pair;
mod passive;
mod procrustes;
mod published;
mod regions;
mod stable;
mod structure;
mod identify;
mod radius;
mod response;
