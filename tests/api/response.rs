//! Passivity with the least change of the response.
