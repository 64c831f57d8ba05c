//! The 35 graphs of up to four edges, and sums over their distinct vertices.
//!
//! A power of the statistic expands into one term for each loop-free multigraph
//! (Tajuddin 1984, chapter II, whose numbering this follows). Sums over any
//! vertices are easy to compute; subtracting the graphs that arise when vertices
//! coincide leaves the sums over distinct ones.

/// The graphs with up to 0, 1, ... 4 edges.
const UP_TO: [usize; 5] = [0, 1, 4, 12, 35];

struct Graph {
    /// Pairs of vertices, as digits.
    edges: &'static str,
    vertices: u32,
    /// The patterns of coincidence among the indices that give this graph.
    patterns: u32,
    /// The graphs, counted from 1, that merging vertices gives, each with its number of ways.
    merged: &'static [(usize, u32)],
}

const fn graph(
    edges: &'static str,
    vertices: u32,
    patterns: u32,
    merged: &'static [(usize, u32)],
) -> Graph {
    Graph { edges, vertices, patterns, merged }
}

const GRAPHS: [Graph; 35] = [
    graph("12", 2, 1, &[]),
    graph("12 12", 2, 2, &[]),
    graph("12 13", 3, 4, &[(2, 1)]),
    graph("12 34", 4, 1, &[(2, 2), (3, 4)]),
    graph("12 12 12", 2, 4, &[]),
    graph("12 12 13", 3, 24, &[(5, 1)]),
    graph("12 13 23", 3, 8, &[]),
    graph("12 12 34", 4, 6, &[(5, 2), (6, 4)]),
    graph("12 13 24", 4, 24, &[(5, 1), (6, 2), (7, 1)]),
    graph("12 13 14", 4, 8, &[(5, 1), (6, 3)]),
    graph("12 13 45", 5, 12, &[(5, 2), (6, 8), (7, 2), (8, 1), (9, 4), (10, 2)]),
    graph("12 34 56", 6, 1, &[(5, 4), (6, 24), (7, 8), (8, 6), (9, 24), (10, 8), (11, 12)]),
    graph("12 12 12 12", 2, 8, &[]),
    graph("12 12 12 13", 3, 64, &[(13, 1)]),
    graph("12 12 13 13", 3, 48, &[(13, 1)]),
    graph("12 12 13 23", 3, 96, &[]),
    graph("12 12 12 34", 4, 16, &[(13, 2), (14, 4)]),
    graph("12 12 34 34", 4, 12, &[(13, 2), (15, 4)]),
    graph("12 12 13 14", 4, 96, &[(13, 1), (14, 2), (15, 1)]),
    graph("12 12 13 24", 4, 96, &[(13, 1), (14, 2), (16, 1)]),
    graph("12 12 13 34", 4, 192, &[(13, 1), (14, 1), (15, 1), (16, 1)]),
    graph("12 13 24 34", 4, 48, &[(13, 1), (15, 2)]),
    graph("12 13 23 14", 4, 192, &[(16, 2)]),
    graph("12 12 34 35", 5, 48, &[(13, 2), (14, 4), (15, 4), (16, 2), (18, 1), (19, 2), (21, 4)]),
    graph(
        "12 12 13 45",
        5,
        96,
        &[(13, 2), (14, 6), (15, 2), (16, 2), (17, 1), (19, 2), (20, 2), (21, 2)],
    ),
    graph("12 13 14 15", 5, 16, &[(13, 1), (14, 4), (15, 3), (19, 6)]),
    graph(
        "12 13 24 35",
        5,
        192,
        &[(13, 1), (14, 2), (15, 2), (16, 3), (19, 1), (21, 2), (22, 1), (23, 2)],
    ),
    graph(
        "12 13 14 25",
        5,
        192,
        &[(13, 1), (14, 3), (15, 1), (16, 3), (19, 1), (20, 2), (21, 1), (23, 2)],
    ),
    graph("12 13 23 45", 5, 32, &[(16, 6), (23, 6)]),
    graph(
        "12 12 34 56",
        6,
        12,
        &[
            (13, 4),
            (14, 16),
            (15, 8),
            (16, 8),
            (17, 4),
            (18, 2),
            (19, 8),
            (20, 8),
            (21, 16),
            (24, 4),
            (25, 8),
        ],
    ),
    graph(
        "12 13 14 56",
        6,
        32,
        &[
            (13, 2),
            (14, 10),
            (15, 6),
            (16, 6),
            (17, 1),
            (19, 12),
            (20, 6),
            (21, 6),
            (23, 6),
            (25, 3),
            (26, 2),
            (28, 6),
        ],
    ),
    graph(
        "12 13 45 46",
        6,
        48,
        &[
            (13, 2),
            (14, 8),
            (15, 6),
            (16, 8),
            (18, 1),
            (19, 8),
            (20, 4),
            (21, 8),
            (22, 2),
            (23, 8),
            (24, 2),
            (26, 1),
            (27, 4),
            (28, 4),
        ],
    ),
    graph(
        "12 13 24 56",
        6,
        96,
        &[
            (13, 2),
            (14, 8),
            (15, 4),
            (16, 10),
            (17, 1),
            (19, 4),
            (20, 6),
            (21, 8),
            (22, 2),
            (23, 10),
            (25, 2),
            (27, 4),
            (28, 4),
            (29, 1),
        ],
    ),
    graph(
        "12 13 45 67",
        7,
        24,
        &[
            (13, 4),
            (14, 24),
            (15, 16),
            (16, 28),
            (17, 4),
            (18, 2),
            (19, 28),
            (20, 24),
            (21, 40),
            (22, 8),
            (23, 40),
            (24, 6),
            (25, 16),
            (26, 4),
            (27, 24),
            (28, 32),
            (29, 4),
            (30, 1),
            (31, 4),
            (32, 4),
            (33, 8),
        ],
    ),
    graph(
        "12 34 56 78",
        8,
        1,
        &[
            (13, 8),
            (14, 64),
            (15, 48),
            (16, 96),
            (17, 16),
            (18, 12),
            (19, 96),
            (20, 96),
            (21, 192),
            (22, 48),
            (23, 192),
            (24, 48),
            (25, 96),
            (26, 16),
            (27, 192),
            (28, 192),
            (29, 32),
            (30, 12),
            (31, 32),
            (32, 48),
            (33, 96),
            (34, 24),
        ],
    ),
];

/// Sums along the row of one kind of object, in a matrix `A` with a zero diagonal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    /// The objects of this kind.
    pub count: f64,
    /// The sums of the first four powers of the entries. The first is called `r`.
    pub powers: [f64; 4],
    /// The sums of the entries, and of their squares, times the other object's `r`.
    pub onward: [f64; 2],
}

/// Sums over pairs of distinct objects that need the matrix product `M = A A`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cycles {
    /// Of `A M`.
    pub triangles: f64,
    /// Of `A^2 M`.
    pub doubled: f64,
    /// Of `M^2`.
    pub squares: f64,
    /// Of `A M` times the first object's `r`.
    pub tailed: f64,
}

impl Cycles {
    /// Counts so many `pairs` with the entry `a` of `A`, `m` of `M` and the mean row sum `r`.
    #[inline]
    pub fn count(&mut self, pairs: f64, a: f64, m: f64, r: f64) {
        self.triangles += pairs * a * m;
        self.doubled += pairs * a * a * m;
        self.squares += pairs * m * m;
        self.tailed += pairs * a * m * r;
    }

    /// Adds the sums over other pairs.
    pub fn add(&mut self, other: &Self) {
        self.triangles += other.triangles;
        self.doubled += other.doubled;
        self.squares += other.squares;
        self.tailed += other.tailed;
    }
}

/// For each graph, the sum over distinct objects of the product along its edges.
#[derive(Clone, Debug)]
pub struct GraphSums {
    objects: f64,
    sums: [f64; 35],
}

impl GraphSums {
    /// From all `rows`. Moments of a low order do not read the sums that only higher ones need.
    pub fn new(rows: &[Row], cycles: Cycles) -> Self {
        let sum = |term: &dyn Fn([f64; 4], [f64; 2]) -> f64| -> f64 {
            let of_row = |row: &Row| row.count * term(row.powers, row.onward);
            rows.chunks(1024).map(|rows| rows.iter().map(of_row).sum::<f64>()).sum()
        };
        let (edge, double, triple) = (sum(&|r, _| r[0]), sum(&|r, _| r[1]), sum(&|r, _| r[2]));
        let (path, heavy_path) = (sum(&|r, _| r[0] * r[0]), sum(&|r, _| r[1] * r[0]));
        let (long_path, star) = (sum(&|r, s| r[0] * s[0]), sum(&|r, _| r[0].powi(3)));
        let double_path = sum(&|r, _| r[1] * r[1]);
        let sums = [
            edge,
            double,
            path,
            edge.powi(2),
            triple,
            heavy_path,
            cycles.triangles,
            double * edge,
            long_path,
            star,
            path * edge,
            edge.powi(3),
            sum(&|r, _| r[3]),
            sum(&|r, _| r[2] * r[0]),
            double_path,
            cycles.doubled,
            triple * edge,
            double * double,
            sum(&|r, _| r[1] * r[0] * r[0]),
            sum(&|r, s| r[0] * s[1]),
            sum(&|r, s| r[1] * s[0]),
            cycles.squares + double_path,
            cycles.tailed,
            double * path,
            heavy_path * edge,
            sum(&|r, _| r[0].powi(4)),
            sum(&|_, s| s[0] * s[0]),
            sum(&|r, s| r[0] * r[0] * s[0]),
            cycles.triangles * edge,
            double * edge.powi(2),
            star * edge,
            path * path,
            long_path * edge,
            path * edge.powi(2),
            edge.powi(4),
        ];
        Self::distinct(rows.iter().map(|row| row.count).sum(), sums)
    }

    /// Of a matrix with zero row sums, from the sums of its squares, cubes and triangles.
    pub fn without_row_effects(objects: f64, squares: f64, cubes: f64, triangles: f64) -> Self {
        let mut sums = [0.0; 35];
        (sums[1], sums[4], sums[6]) = (squares, cubes, triangles);
        Self::distinct(objects, sums)
    }

    fn distinct(objects: f64, mut sums: [f64; 35]) -> Self {
        for (place, graph) in GRAPHS.iter().enumerate() {
            let merged = graph.merged.iter().map(|&(k, ways)| f64::from(ways) * sums[k - 1]);
            sums[place] -= merged.sum::<f64>();
        }
        Self { objects, sums }
    }

    /// Each graph's edges with its mean product: Tajuddin's symmetric functions. NaN if the objects are too few.
    pub fn means(&self) -> impl Iterator<Item = (&'static str, f64)> + '_ {
        GRAPHS.iter().zip(self.sums).map(|(graph, sum)| {
            let choices: f64 = (0..graph.vertices).map(|k| self.objects - f64::from(k)).product();
            (graph.edges, if choices > 0.0 { sum / choices } else { f64::NAN })
        })
    }

    /// The moment of this `order` of the sum of products with a matrix whose objects are shuffled.
    pub fn moment(&self, other: &Self, order: usize) -> f64 {
        let terms = GRAPHS.iter().zip(self.means()).zip(other.sums);
        let own = terms.take(UP_TO[order]).skip(UP_TO[order - 1]);
        own.filter(|((graph, _), _)| f64::from(graph.vertices) <= self.objects)
            .map(|((graph, (_, mean)), sum)| f64::from(graph.patterns) * mean * sum)
            .sum()
    }
}
