package io.shivers.spark.shuffle.block;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Compresses some of a map task's rows both as columns and in Spark's own format. That answers two
 * questions:
 *
 * <ul>
 *   <li>Do columns pay? They may not: a codec finds a repeated row whole, but each of its columns
 *       only apart.
 *   <li>How much larger would Spark's output be? Adaptive execution sizes its tasks and finds skew
 *       by Spark's figures, and would overfill the tasks if it were told smaller ones.
 * </ul>
 *
 * <p>A trial follows a few neighbouring partitions from flush to flush, until it has as much of
 * each as the codec can look back over. It is judged each time that its sample has doubled.
 */
final class FormatTrial {
  /** Trials take in about this fraction of the rows. */
  private static final int SHARE_DIVISOR = 64;

  private static final int MIN_PARTITIONS = 2;
  private static final int MAX_PARTITIONS = 8;

  /** A trial follows further partitions while its first sample is smaller than this. */
  private static final int MIN_SAMPLE_BYTES = 16 * 1024;

  /** A trial's samples are heap that Spark does not count. */
  private static final int MAX_SAMPLE_BYTES = 2 << 20;

  private static final int ROWS_TO_SEE_REPEATS = 256;

  /** Columns must beat Spark's format by this fraction, which allows for the sample's error. */
  private static final int MARGIN_DIVISOR = 16;

  /** The compressed sizes of the same rows in both formats, and their size before compression. */
  private static final class Sizes {
    long asSpark;
    long asColumns;
    long uncompressed;

    void add(long rows, long spark, long columns) {
      uncompressed += rows;
      asSpark += spark;
      asColumns += columns;
    }
  }

  /** What a trial has taken of one partition. */
  private static final class Sample {
    final int partition;
    final BlockBytes asSpark = new BlockBytes();
    final BlockBytes asColumns = new BlockBytes();
    final Sizes judged = new Sizes();
    final Set<Integer> rowHashes = new HashSet<>();
    int rows;

    Sample(int partition) {
      this.partition = partition;
    }
  }

  private final BlockEncoder encoder;
  private final BlockCodec codec;
  private final RowBlock block = new RowBlock();
  private final UnsafeRow row = new UnsafeRow(0);
  private final SplittableRandom random = new SplittableRandom(0);

  private final Sizes ofAll = new Sizes();
  private final Map<Integer, Sizes> byPartition = new HashMap<>();
  private boolean columnsPay;

  /** The current trial's samples, or none between trials. */
  private final List<Sample> samples = new ArrayList<>();

  private long sampledBytes;
  private long judgedBytes;
  private long bytesSeen;
  private long bytesSeenAtNextTrial;

  FormatTrial(BlockEncoder encoder, BlockCodec codec) {
    this.encoder = encoder;
    this.codec = codec;
  }

  boolean columnsPay() {
    return columnsPay;
  }

  /** Returns how many bytes Spark would write for each byte of a partition's compressed columns. */
  double sparksFactor(int partition) {
    Sizes sizes = byPartition.getOrDefault(partition, ofAll);
    return Math.max(1, (double) sizes.asSpark / (double) Math.max(1, sizes.asColumns));
  }

  /** Returns how many bytes Spark would write for each byte of a partition's rows. */
  double sparksBytesPerByte(int partition) {
    Sizes sizes = byPartition.getOrDefault(partition, ofAll);
    return (double) sizes.asSpark / (double) Math.max(1, sizes.uncompressed);
  }

  /**
   * Returns whether a partition's rows, which have been sorted, still take fewer bytes than they
   * would in Spark. Sorting can part rows that were alike.
   */
  boolean paysWhenSorted(StagedRows rows, int partition) throws IOException {
    BlockBytes encoded = new BlockBytes();
    long uncompressed = 0;
    int end = rows.groupEnd(partition);
    for (int place = (rows.groupStart(partition) + end) >>> 1;
        place < end && uncompressed < codec.windowBytes();
        place += block.size) {
      rows.fillForRun(block, place);
      encoder.encode(block, true, encoded);
      uncompressed += block.bytes + (long) block.size * Integer.BYTES;
    }
    double spark = (double) uncompressed * sparksBytesPerByte(partition);
    return (double) codec.compressedSize(encoded) < spark - spark / MARGIN_DIVISOR;
  }

  /** Looks at grouped rows before they are encoded. */
  void consider(StagedRows rows) throws IOException {
    bytesSeen += rows.bytes();
    long before = sampledBytes;
    if (!samples.isEmpty()) {
      samples.forEach(sample -> take(rows, sample));
    } else if (bytesSeen >= bytesSeenAtNextTrial
        && rows.largestGroup() >= BlockEncoder.MIN_ROWS_FOR_COLUMNS) {
      start(rows);
    } else {
      return;
    }
    boolean ends =
        sampledBytes == before
            || sampledBytes >= MAX_SAMPLE_BYTES
            || samples.stream().allMatch(this::isFull);
    if (sampledBytes > judgedBytes && (ends || sampledBytes >= 2 * judgedBytes)) {
      judge();
    }
    if (ends) {
      // Trials come sooner at first, since a short task may have no other.
      bytesSeenAtNextTrial = bytesSeen + Math.min(4 * bytesSeen, SHARE_DIVISOR * sampledBytes);
      samples.clear();
      sampledBytes = 0;
      judgedBytes = 0;
    }
  }

  /** Starts from a random row's partition, so a partition that has many rows is seldom missed. */
  private void start(StagedRows rows) {
    int first = rows.partitionAt(random.nextInt(rows.size()));
    int partition = first;
    do {
      Sample sample = new Sample(partition);
      samples.add(sample);
      take(rows, sample);
      partition = rows.partitionAt(rows.groupEnd(partition) % rows.size());
    } while (partition != first
        && samples.size() < (sampledBytes < MIN_SAMPLE_BYTES ? MAX_PARTITIONS : MIN_PARTITIONS));
  }

  private void take(StagedRows rows, Sample sample) {
    int before = sample.asSpark.position;
    int end = rows.groupEnd(sample.partition);
    for (int place = rows.groupStart(sample.partition);
        place < end && !isFull(sample);
        place += block.size) {
      rows.fill(block, place);
      BlockEncoder.encodeAsSpark(block, sample.asSpark);
      encoder.encode(block, true, sample.asColumns);
      // The first rows are enough to show whether rows repeat.
      for (int i = 0; i < block.size && sample.rows < ROWS_TO_SEE_REPEATS; i++, sample.rows++) {
        block.point(row, i);
        sample.rowHashes.add(row.hashCode());
      }
    }
    sampledBytes += sample.asSpark.position - before;
  }

  private boolean isFull(Sample sample) {
    return sample.asSpark.position >= codec.windowBytes();
  }

  /** Rows that repeat compress ever better, until they fill the codec's window. */
  private boolean mayImproveAsRows(Sample sample) {
    return !isFull(sample) && sample.rowHashes.size() < sample.rows - sample.rows / 4;
  }

  /** Goes by the rows since the last judgement, which the codec has had most chance to match. */
  private void judge() throws IOException {
    Sizes latest = new Sizes();
    for (Sample sample : samples) {
      long spark = codec.compressedSize(sample.asSpark) - sample.judged.asSpark;
      long columns = codec.compressedSize(sample.asColumns) - sample.judged.asColumns;
      long rows = sample.asSpark.position - sample.judged.uncompressed;
      latest.add(rows, spark, columns);
      sample.judged.add(rows, spark, columns);
      byPartition
          .computeIfAbsent(sample.partition, partition -> new Sizes())
          .add(rows, spark, columns);
    }
    ofAll.add(latest.uncompressed, latest.asSpark, latest.asColumns);
    columnsPay =
        latest.asColumns < latest.asSpark - latest.asSpark / MARGIN_DIVISOR
            && samples.stream().noneMatch(this::mayImproveAsRows);
    judgedBytes = sampledBytes;
  }
}
