//! The programs of `benches/kernels`, as one would write them in Rust: sequential, with iterators.

fn table<T>(n: usize, element: impl Fn(i64) -> T) -> Vec<T> {
    (0..n as i64).map(element).collect()
}

pub fn dot(n: usize) -> i64 {
    let (xs, ys) = (table(n, |i| (i % 10) as f64), table(n, |i| (i % 7) as f64));
    let dot = |k| xs[k..].iter().zip(&ys).map(|(x, y)| x * y).sum::<f64>();
    (0..100).map(dot).sum::<f64>().round() as i64
}

pub fn squares(n: usize) -> i64 {
    let xs = table(n, |i| i * 7 % 1000);
    (0..100).map(|centre| xs.iter().map(|x| (x - centre) * (x - centre)).sum::<i64>()).sum()
}

pub fn evens(n: usize) -> i64 {
    let xs = table(n, |i| i * i % 1009);
    let evens = |k| xs.iter().map(|x| x + k).filter(|x| x % 2 == 0).map(|x| x * x).sum::<i64>();
    (0..100).map(evens).sum()
}

pub fn saxpy(n: usize) -> i64 {
    let (xs, mut ys) = (table(n, |i| (i % 10) as f64), table(n, |i| i as f64));
    for k in (1..=200).rev() {
        ys.iter_mut().zip(&xs).for_each(|(y, x)| *y += f64::from(k) * x);
    }
    ys[n - 1].round() as i64
}

pub fn smooth(n: usize) -> i64 {
    let mut cells = table(n, |i| (i * i % 101) as f64);
    let mut next = cells.clone();
    for _ in 0..200 {
        for (mean, near) in next[1..].iter_mut().zip(cells.windows(3)) {
            *mean = 0.25 * (near[0] + near[2]) + 0.5 * near[1];
        }
        std::mem::swap(&mut cells, &mut next);
    }
    (1e6 * cells[n / 2]).round_ties_even() as i64
}

pub fn balance(n: usize) -> i64 {
    let payments = table(n, |i| i * i % 101);
    let highest = |fee| {
        let totals = payments.iter().scan(0, |total, x| {
            *total += x - fee;
            Some(*total)
        });
        totals.max().unwrap_or(0)
    };
    (0..50).map(highest).sum()
}

pub fn farthest(n: usize) -> i64 {
    let xs = table(n, |i| (i * i % 1009) as f64);
    let farthest = |k| xs.iter().map(|x| (x - f64::from(k)).abs()).fold(0.0, f64::max);
    (0..100).map(farthest).sum::<f64>().round() as i64
}

pub fn histogram(n: usize) -> usize {
    let text = table(n, |i| (32 + i * i % 89) as u8);
    let mut counts = [0; 256];
    for _ in 0..100 {
        text.iter().for_each(|&c| counts[usize::from(c)] += 1);
    }
    counts.iter().enumerate().map(|(i, count)| i * count).sum()
}

pub fn product(n: usize) -> i64 {
    let (a, b) = (table(n * n, |i| (i % 7) as f64), table(n * n, |i| (i % 5) as f64));
    let mut c = vec![0.0; n * n];
    for (sums, row) in c.chunks_mut(n).zip(a.chunks(n)) {
        for (x, other) in row.iter().zip(b.chunks(n)) {
            sums.iter_mut().zip(other).for_each(|(sum, y)| *sum += x * y);
        }
    }
    c.iter().sum::<f64>().round() as i64
}
