package io.shivers.sort.run;

import io.shivers.annotation.Internal;

/**
 * The sizes at which a batch, page, run or buffer ends. Faults live at those ends, so randomized
 * tests {@link #shrink} the sizes to a few rows, and tiny inputs then cross every one of them. No
 * result may depend on a threshold.
 */
@Internal
@SuppressWarnings("ImmutableEnumChecker") // Only tests change a value, between jobs.
public enum Threshold {
  /** The records in a batch: as many as {@code SortKeys} selects at once. */
  BATCH_RECORDS(1, 256),
  /** A sorter's batch takes no further record once it is this large. */
  BATCH_BYTES(1, 32 * 1024),
  /** A batch of SQL rows takes no further row once it is this large. */
  ROW_BATCH_BYTES(1, 16 * 1024),
  /** A buffer's first page. */
  FIRST_PAGE_BYTES(1, 32 * 1024),
  /** The fewest rows for whose key words a buffer reserves heap at once. */
  RESERVED_ROWS(1, 256),
  /**
   * Rows that average this length are read in place. That takes one call to the sorter for each
   * row, which costs about as much as copying this many bytes.
   */
  ZERO_COPY_BYTES(1, 384),
  /**
   * The records that are sorted at once. Their key words take 128 MB, which even a fragmented heap
   * can allocate. They sort in a few tenths of a second, and a killed task stops between segments.
   */
  SEGMENT_RECORDS(1, 1 << 24),
  /** With fewer records, an {@code Alphabet} does not pay for its tables of 2,048 entries. */
  ALPHABET_RECORDS(1, 4096),
  /** The shortest natural run that is kept. Shorter ones are common in random input. */
  NATURAL_RUN(2, 32),
  /**
   * The length of a built run. Its key words and their scratch space take 16 MB of the last-level
   * cache. Shorter runs take more merges, and longer ones sort no faster.
   */
  BUILT_RUN(1, 1 << 20),
  /** An exchange's staging buffer. A larger one falls out of cache. */
  STAGING_BYTES(1, 4_000_000),
  /** The rows in a row group, which must stay in cache while it is visited for each column. */
  GROUP_ROWS(1, 2048),
  /** The bytes of a row group that has more than one row. */
  GROUP_BYTES(1, 64 * 1024),
  /** The bytes that pass at once to a partition's sink, or from a fetched block. */
  PIECE_BYTES(1, 32 * 1024),
  /** The most that a map task with many partitions sorts before it compresses as it goes. */
  UNCOMPRESSED_BYTES(1, 1 << 30),
  /** The input rows after which a sample's stride may grow by one. */
  THINNING_STEP_ROWS(1, 1024),
  /** With a smaller shuffle, a sample of some hash partitions saves less than its tasks cost. */
  REDUCER_SAMPLE_BYTES(1, 16 << 20),
  /** A key with fewer rows makes no straggler, whatever its share. */
  DOMINANT_ROWS(1, 10_000),
  /** A window holds this much of a row's peers before it hands them to a sorter. */
  PEER_BYTES(1, 1 << 20),
  /** A window without PARTITION BY stays in one task if its input is smaller. */
  GLOBAL_WINDOW_BYTES(0, 2 << 20),
  /** The fewest rows that are worth a task of such a window. */
  RANGE_ROWS(1, 50_000),
  /** The most that a map task's table of keys holds before deduplication falls back to a sort. */
  KEY_TABLE_BYTES(1, 64 << 20),
  /** A top-N that returns no more rows than this stays with Spark, which is as fast there. */
  SMALL_LIMIT(0, 10_000),
  /** The rows that make a top-N's next sorter worth its set-up. */
  TOP_ROUND_ROWS(1, 16_384);

  private final int least;
  private final int standard;
  private int value;

  Threshold(int least, int standard) {
    this.least = least;
    this.standard = standard;
    this.value = standard;
  }

  /** Returns the size that is in force. */
  public int get() {
    return value;
  }

  /** Returns the size outside tests, which is also the largest. */
  public int standard() {
    return standard;
  }

  /** For tests: sets the size for the whole JVM, as near to {@code size} as it can be. */
  public void shrink(int size) {
    value = Math.max(least, Math.min(size, standard));
  }
}
