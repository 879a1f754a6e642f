package io.shivers.spark.exchange.write;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.columnar.ByteCursor;
import io.shivers.spark.columnar.RowGroup;
import io.shivers.spark.exchange.format.BlockFormat;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Compresses samples of a map task's rows both as columns and in Spark's own format, to learn what
 * columns save. They may save nothing: a codec finds a repeated row whole, but each of its columns
 * only apart. What they do save is added to the size that the scheduler is told.
 *
 * <p>The saving differs a hundredfold between regular and random rows, and both may be in one task.
 * So each row group belongs to a stratum, by how short its columns are and by how much its rows
 * differ from their neighbours. Each stratum has samples of its own, from its first group on.
 *
 * <p>A sample follows one partition from flush to flush until it fills the codec's window, because
 * Spark's codec would see those rows together. Samples depend on the rows alone.
 */
final class FormatTrial {
  /** Spark's LZ4 and Snappy compress this much at a time. */
  private static final int WINDOW_BYTES = 32 * 1024;

  /** Samples take in about this fraction of the rows. */
  private static final int SHARE_DIVISOR = 64;

  /** Columns must beat Spark's format by this fraction, which allows for the sample's error. */
  private static final int MARGIN_DIVISOR = 16;

  private static final int PROBED_PAIRS = 3;
  private static final int PROBED_BYTES = 128;

  /** A sample is given up once its partition has had no rows in about two flushes. */
  private static final long PATIENCE_BYTES = 2L * Threshold.STAGING_BYTES.standard();

  private final ShuffleCompression codec;
  private final Map<Integer, Stratum> strata = new HashMap<>();

  FormatTrial(ShuffleCompression codec) {
    this.codec = codec;
  }

  /** Returns about how many compressed bytes the frame saves, or 0 if plain rows are as good. */
  double saving(int partition, RowGroup rows, ByteCursor frame) throws IOException {
    Stratum stratum = strata.computeIfAbsent(stratumOf(rows, frame), key -> new Stratum());
    stratum.consider(partition, rows, frame);
    return stratum.savingPerByte * rows.bytes();
  }

  private static int stratumOf(RowGroup rows, ByteCursor frame) {
    int differences = 0;
    for (int pair = 0; pair < PROBED_PAIRS; pair++) {
      differences += rows.differences(pair * (rows.size() - 1) / PROBED_PAIRS, PROBED_BYTES);
    }
    return magnitude(rows.bytes() / frame.length()) * Integer.SIZE + magnitude(differences);
  }

  private static int magnitude(int value) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(value);
  }

  /** Row groups that compress alike. */
  private final class Stratum {
    double savingPerByte;
    private @Nullable Sample sample;
    private long bytesUntilNextSample;

    void consider(int partition, RowGroup rows, ByteCursor frame) throws IOException {
      if (bytesUntilNextSample <= 0) {
        sample = new Sample(partition);
      }
      bytesUntilNextSample -= rows.bytes();
      if (sample != null && sample.partition == partition) {
        savingPerByte = sample.add(rows, frame) / (double) rows.bytes();
        int sampled = sample.asSpark.length();
        bytesUntilNextSample =
            sampled < WINDOW_BYTES ? PATIENCE_BYTES : (long) SHARE_DIVISOR * sampled;
        sample = sampled < WINDOW_BYTES ? sample : null;
      }
    }
  }

  /** Consecutive row groups of one partition, in both formats. */
  private final class Sample {
    final int partition;
    final ByteCursor asSpark = new ByteCursor();
    private final ByteCursor asColumns = new ByteCursor();
    private long sparkCompressed;
    private long columnsCompressed;

    Sample(int partition) {
      this.partition = partition;
    }

    /**
     * Adds a group, and returns what columns save on that group alone: the codec had less history
     * for the earlier ones.
     */
    long add(RowGroup rows, ByteCursor frame) throws IOException {
      asSpark.ensure(rows.size() * Integer.BYTES + rows.bytes());
      for (int row = 0; row < rows.size(); row++) {
        asSpark.writeInt(Integer.reverseBytes(rows.length(row)));
        rows.copy(row, asSpark);
      }
      BlockFormat.writeColumns(frame, asColumns);
      long spark = codec.compressedSize(asSpark) - sparkCompressed;
      long columns = codec.compressedSize(asColumns) - columnsCompressed;
      sparkCompressed += spark;
      columnsCompressed += columns;
      return columns < spark - spark / MARGIN_DIVISOR ? spark - columns : 0;
    }
  }
}
