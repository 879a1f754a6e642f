package io.shivers.spark.exchange.write;

import io.shivers.spark.columnar.ByteCursor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;

/**
 * The shuffle's codec, as a {@link FormatTrial} needs it.
 *
 * @param compressor wraps a stream in the codec
 * @param hasShortWindow whether the codec looks back over no more than a trial's sample
 */
record ShuffleCompression(UnaryOperator<OutputStream> compressor, boolean hasShortWindow) {
  private static final Pattern SHORT_WINDOWS =
      Pattern.compile("(?i)(org\\.apache\\.spark\\.io\\.)?(lz4|lzf|snappy)(CompressionCodec)?");

  /** Describes the codec that an application has chosen. */
  static ShuffleCompression of(SparkConf conf, UnaryOperator<OutputStream> compressor) {
    return new ShuffleCompression(
        compressor,
        !conf.getBoolean("spark.shuffle.compress", true)
            || SHORT_WINDOWS.matcher(conf.get("spark.io.compression.codec", "lz4")).matches());
  }

  long compressedSize(ByteCursor bytes) throws IOException {
    ByteArrayOutputStream compressed = new ByteArrayOutputStream(bytes.length() / 2);
    try (OutputStream out = compressor.apply(compressed)) {
      bytes.writeTo(out);
    }
    return compressed.size();
  }
}
