//! The learner process of grl.
