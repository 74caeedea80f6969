//! Small stories: draw a network, make requests, and see where the copies end up.

mod baselines;
mod gain;
mod papers;
mod story;
