package io.shivers.testing;

import io.shivers.sort.run.Threshold;
import java.util.stream.Stream;

/** Puts the plugin's {@link Threshold}s back after a test has shrunk them. */
public final class Thresholds {
  private Thresholds() {}

  /** Makes a few kilobytes of rows overflow an exchange's staging buffer, and reach its files. */
  public static void shrinkExchangeBuffers() {
    Threshold.STAGING_BYTES.shrink(8000);
    Threshold.PIECE_BYTES.shrink(2000);
  }

  public static void restore() {
    Stream.of(Threshold.values()).forEach(threshold -> threshold.shrink(threshold.standard()));
  }
}
