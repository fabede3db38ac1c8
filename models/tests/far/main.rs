//! Far memory, through the crate's public interface.

mod by_hand;
mod counts;
mod cycle;
mod expander;
mod extremes;
mod front_end;
mod planned;
mod reference;
mod support;
mod tiering;
