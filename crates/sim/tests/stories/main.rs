//! Tests of the schemes on small networks. Each test draws a network, makes a few requests, and
//! checks who served them and where the copies ended up.

mod baselines;
mod gain;
mod gain_relay;
mod papers;
mod story;
