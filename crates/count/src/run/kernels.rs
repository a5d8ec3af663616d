//! The inner loops. Each is compiled for several instruction sets, and one is chosen at run time.
//!
//! A block of `W` rows is held by columns: a `[Value; W]` for each node of the ball.

use crate::ball::Ball;
use crate::ring::Ring;
use crate::topology::Csr;

type Values<R> = [<R as Ring>::Value];
type Columns<R, const W: usize> = [[<R as Ring>::Value; W]];

/// Taking `FnOnce` matters: a closure inferred to be `FnMut` is called through a shim that is not
/// inlined, and is then compiled for the oldest instruction set only.
#[inline(always)]
fn dispatch<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

macro_rules! vectorised {
    ($body:block) => {
        dispatch(
            #[inline(always)]
            move || $body,
        )
    };
}

/// A sparse matrix to multiply by.
#[derive(Clone, Copy)]
pub struct Factor<'a, V> {
    pub rows: &'a Csr,
    /// `None` if all are ones.
    pub values: Option<&'a [V]>,
}

impl<V: Copy> Factor<'_, V> {
    /// The columns and values of a row.
    #[inline(always)]
    pub fn entries(&self, row: usize, one: V) -> impl Iterator<Item = (usize, V)> {
        let value = move |at| self.values.map_or(one, |values| values[at]);
        self.rows
            .range(row)
            .zip(self.rows.row(row))
            .map(move |(at, &head)| (head as usize, value(at)))
    }
}

/// `out += factor * x`, as far as both go.
pub fn add_multiple<R: Ring>(ring: R, out: &mut Values<R>, factor: R::Value, x: &Values<R>) {
    vectorised!({
        if factor == R::ONE {
            for (out, &x) in out.iter_mut().zip(x) {
                *out = ring.add(*out, x);
            }
        } else {
            for (out, &x) in out.iter_mut().zip(x) {
                *out = ring.add(*out, ring.mul(factor, x));
            }
        }
    });
}

pub fn times<R: Ring>(ring: R, out: &mut Values<R>, x: &Values<R>, y: &Values<R>) {
    vectorised!({
        for ((out, &x), &y) in out.iter_mut().zip(x).zip(y) {
            *out = ring.mul(x, y);
        }
    });
}

#[inline(always)]
fn add_lanes<R: Ring, const W: usize>(
    ring: R,
    sums: &mut [R::Value; W],
    term: impl Fn(usize) -> R::Value,
) {
    for (lane, sum) in sums.iter_mut().enumerate() {
        *sum = ring.add(*sum, term(lane));
    }
}

#[inline(always)]
fn add_products<R: Ring, const W: usize>(
    ring: R,
    sums: &mut [R::Sum; W],
    x: &[R::Value; W],
    factor: impl Fn(usize) -> R::Value,
) {
    for (lane, sum) in sums.iter_mut().enumerate() {
        *sum = ring.add_product(*sum, x[lane], factor(lane));
    }
}

pub fn scale_rows<R: Ring, const W: usize>(
    ring: R,
    out: &mut Columns<R, W>,
    x: &Columns<R, W>,
    factors: [R::Value; W],
) {
    vectorised!({
        for (out, &x) in out.iter_mut().zip(x) {
            for lane in 0..W {
                out[lane] = ring.mul(x[lane], factors[lane]);
            }
        }
    });
}

/// Multiplies each column by the entry of `vector` for its node.
pub fn scale_columns<R: Ring, const W: usize>(
    ring: R,
    out: &mut Columns<R, W>,
    x: &Columns<R, W>,
    nodes: &[u32],
    vector: &Values<R>,
) {
    vectorised!({
        for ((out, &x), &node) in out.iter_mut().zip(x).zip(nodes) {
            let factor = vector[node as usize];
            for lane in 0..W {
                out[lane] = ring.mul(x[lane], factor);
            }
        }
    });
}

pub fn row_sums<R: Ring, const W: usize>(ring: R, x: &Columns<R, W>) -> [R::Value; W] {
    vectorised!({
        let mut sums = [R::Value::default(); W];
        for x in x {
            add_lanes(ring, &mut sums, |lane| x[lane]);
        }
        sums
    })
}

pub fn dot<R: Ring, const W: usize>(
    ring: R,
    x: &Columns<R, W>,
    y: &Columns<R, W>,
) -> [R::Value; W] {
    vectorised!({
        let mut sums = [R::Sum::default(); W];
        for (x, y) in x.iter().zip(y) {
            add_products(ring, &mut sums, x, |lane| y[lane]);
        }
        sums.map(|sum| ring.settle(sum))
    })
}

/// `out = x @ factor`, given the factor's transpose, with each column of `out` summed in registers.
/// Its cost follows the size of `out`.
pub fn pull<R: Ring, const W: usize>(
    ring: R,
    out: &mut Columns<R, W>,
    x: &Columns<R, W>,
    transpose: Factor<R::Value>,
    ball: &Ball,
) {
    let (nodes, places) = (&ball.nodes[..], &ball.places[..]);
    let (zeros, columns) = (&[R::Value::default(); W], transpose.rows);
    let last = x.len() - 1;
    // Choosing a column of zeros needs no branch, and one would often be mispredicted.
    let column = move |node: u32| {
        let place = places[node as usize] as usize;
        std::hint::select_unpredictable(place <= last, &x[place.min(last)], zeros)
    };
    match transpose.values {
        None => vectorised!({
            for (out, &node) in out.iter_mut().zip(nodes) {
                let mut sums = *zeros;
                for &tail in columns.row(node as usize) {
                    let x = column(tail);
                    add_lanes(ring, &mut sums, |lane| x[lane]);
                }
                *out = sums;
            }
        }),
        Some(values) => vectorised!({
            for (out, &node) in out.iter_mut().zip(nodes) {
                let mut sums = [R::Sum::default(); W];
                let span = columns.range(node as usize);
                for (&tail, &value) in columns.heads[span.clone()].iter().zip(&values[span]) {
                    add_products(ring, &mut sums, column(tail), |_| value);
                }
                for (out, sum) in out.iter_mut().zip(sums) {
                    *out = ring.settle(sum);
                }
            }
        }),
    }
}

/// `out = x @ factor`, each column of `x` added where it belongs. Its cost follows the size of `x`.
pub fn push<R: Ring, const W: usize>(
    ring: R,
    out: &mut Columns<R, W>,
    x: &Columns<R, W>,
    factor: Factor<R::Value>,
    ball: &Ball,
) {
    let (nodes, places) = (&ball.nodes[..], &ball.places[..]);
    let zero = R::Value::default();
    out.as_flattened_mut().fill(zero);
    match factor.values {
        None => vectorised!({
            for (&x, &node) in x.iter().zip(nodes).filter(|(x, _)| is_filled(x, zero)) {
                for &head in factor.rows.row(node as usize) {
                    if let Some(out) = out.get_mut(places[head as usize] as usize) {
                        add_lanes(ring, out, |lane| x[lane]);
                    }
                }
            }
        }),
        Some(_) => vectorised!({
            for (&x, &node) in x.iter().zip(nodes).filter(|(x, _)| is_filled(x, zero)) {
                for (head, value) in factor.entries(node as usize, R::ONE) {
                    if let Some(out) = out.get_mut(places[head] as usize) {
                        add_lanes(ring, out, |lane| ring.mul(x[lane], value));
                    }
                }
            }
        }),
    }
}

/// It has no branch, so that it is vectorised.
#[inline(always)]
fn is_filled<V: Copy + PartialEq, const W: usize>(column: &[V; W], zero: V) -> bool {
    column.iter().fold(false, |any, &value| any | (value != zero))
}
