package io.shivers.spark.exchange.range;

/**
 * Cuts the span of some ascending digits into equal buckets, and tells how many lie before each.
 * For evenly spread bounds, one look-up replaces most steps of a binary search.
 */
final class BoundIndex {
  private static final int BUCKET_BITS = 11;

  private final long least;
  private final long greatest;
  private final int shift;
  private final int[] before = new int[(1 << BUCKET_BITS) + 1];

  BoundIndex(long[] digits, int count) {
    this.least = digits[0];
    this.greatest = digits[Math.max(0, count - 1)];
    this.shift = Math.max(0, Long.SIZE - Long.numberOfLeadingZeros(greatest - least) - BUCKET_BITS);
    for (int i = 0; i < count; i++) {
      before[bucketOf(digits[i]) + 1]++;
    }
    for (int bucket = 1; bucket < before.length; bucket++) {
      before[bucket] += before[bucket - 1];
    }
  }

  /** A digit outside the span belongs to the nearest bucket. */
  int bucketOf(long digit) {
    return (int) ((Math.min(Math.max(digit, least), greatest) - least) >>> shift);
  }

  int boundsBefore(int bucket) {
    return before[bucket];
  }
}
