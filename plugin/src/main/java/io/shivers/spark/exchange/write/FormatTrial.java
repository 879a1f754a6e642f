package io.shivers.spark.exchange.write;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.columnar.ByteCursor;
import io.shivers.spark.columnar.RowGroup;
import io.shivers.spark.exchange.format.BlockFormat;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Compresses samples of a map task's rows both as columns and in Spark's own format, to learn what
 * columns save. They may save nothing: a codec finds a repeated row whole, but each of its columns
 * only apart. What they do save is added to the size that the scheduler is told.
 *
 * <p>The saving differs a hundredfold between regular and random rows, and both may be in one task.
 * So each row group belongs to a stratum, by its size, by how short its columns are and by how much
 * its rows differ from their neighbours. Each stratum has samples of its own, from its first group
 * on.
 *
 * <p>A sample follows one partition from flush to flush until both formats have filled the codec's
 * window, because the codec would see those rows together. Samples depend on the rows alone.
 */
final class FormatTrial {
  /** Spark's LZ4 and Snappy compress this much at a time. */
  private static final int WINDOW_BYTES = 32 * 1024;

  /** Very short columns never fill the window: a sample ends with this many bytes of rows. */
  private static final int MAX_SAMPLE_BYTES = 256 * 1024;

  /** Samples take in about this fraction of the rows. */
  private static final int SHARE_DIVISOR = 64;

  /** Columns must beat Spark's format by this fraction, which allows for the sample's error. */
  private static final int MARGIN_DIVISOR = 16;

  private static final int PROBED_PAIRS = 3;

  /** A sample is given up once its partition has had no rows in about two flushes. */
  private static final long PATIENCE_BYTES = 2L * Threshold.STAGING_BYTES.standard();

  private final ShuffleCompression codec;
  private final Map<List<Integer>, Stratum> strata = new HashMap<>();

  FormatTrial(ShuffleCompression codec) {
    this.codec = codec;
  }

  /** Returns about how many compressed bytes the frame saves, or 0 if plain rows are as good. */
  double saving(int partition, RowGroup rows, ByteCursor frame) throws IOException {
    Stratum stratum = strata.computeIfAbsent(stratumOf(rows, frame), key -> new Stratum());
    stratum.consider(partition, rows, frame);
    return stratum.savingPerByte * rows.bytes();
  }

  private static List<Integer> stratumOf(RowGroup rows, ByteCursor frame) {
    int differences = 0;
    for (int pair = 0; pair < PROBED_PAIRS; pair++) {
      differences += rows.differences(pair * (rows.size() - 1) / PROBED_PAIRS);
    }
    return List.of(
        magnitude(rows.bytes()) / 2,
        magnitude(rows.bytes() / frame.length()),
        magnitude(differences));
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
        savingPerByte = sample.add(rows, frame);
        bytesUntilNextSample = sample.isFull() ? SHARE_DIVISOR * sample.rowBytes : PATIENCE_BYTES;
        sample = sample.isFull() ? null : sample;
      }
    }
  }

  /** Consecutive row groups of one partition, in both formats. */
  private final class Sample {
    final int partition;
    long rowBytes;
    private final Window asSpark = new Window();
    private final Window asColumns = new Window();
    private long saved;

    Sample(int partition) {
      this.partition = partition;
    }

    boolean isFull() {
      return asColumns.hasFilled || rowBytes >= MAX_SAMPLE_BYTES;
    }

    /**
     * Adds a group, and returns what columns save on each byte of rows. Whether they pay is judged
     * by this group alone: the codec had less history for the earlier ones.
     */
    double add(RowGroup rows, ByteCursor frame) throws IOException {
      BlockFormat.writeRows(rows, asSpark.bytes);
      BlockFormat.writeColumns(frame, asColumns.bytes);
      long spark = asSpark.growth();
      long columns = asColumns.growth();
      rowBytes += rows.bytes();
      saved += spark - columns;
      return columns < spark - spark / MARGIN_DIVISOR
          ? (double) Math.max(1, saved) / (double) rowBytes
          : 0;
    }
  }

  /** The bytes that the codec compresses together. */
  private final class Window {
    final ByteCursor bytes = new ByteCursor();
    boolean hasFilled;
    private long compressed;

    /**
     * Returns what the bytes since the last call take when compressed, and empties a full window.
     */
    long growth() throws IOException {
      long before = compressed;
      compressed = codec.compressedSize(bytes);
      long growth = compressed - before;
      if (bytes.length() >= WINDOW_BYTES) {
        hasFilled = true;
        bytes.clear();
        compressed = 0;
      }
      return growth;
    }
  }
}
