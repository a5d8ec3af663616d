//! The grl.v1 gRPC protocol.
