package io.shivers.spark.exchange.write;

import io.shivers.spark.columnar.ByteCursor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;

/**
 * The shuffle's codec, as a {@link FormatTrial} needs it.
 *
 * @param compressor wraps a stream in the codec
 * @param hasShortWindow whether the codec looks back over no more than a trial's sample
 * @param hasLightStreams whether an open stream takes little heap, no other memory and no thread
 */
record ShuffleCompression(
    UnaryOperator<OutputStream> compressor, boolean hasShortWindow, boolean hasLightStreams) {
  private static final Pattern CLASS_NAME =
      Pattern.compile("org\\.apache\\.spark\\.io\\.(\\w+)CompressionCodec");

  /** Describes the codec that an application has chosen. */
  static ShuffleCompression of(SparkConf conf, UnaryOperator<OutputStream> compressor) {
    String name =
        CLASS_NAME
            .matcher(conf.get("spark.io.compression.codec", "lz4"))
            .replaceFirst("$1")
            .toLowerCase(Locale.ROOT);
    boolean isLight =
        !conf.getBoolean("spark.shuffle.compress", true)
            || name.equals("lz4")
            || name.equals("snappy");
    return new ShuffleCompression(compressor, isLight || name.equals("lzf"), isLight);
  }

  long compressedSize(ByteCursor bytes) throws IOException {
    ByteArrayOutputStream compressed = new ByteArrayOutputStream(bytes.length() / 2);
    try (OutputStream out = compressor.apply(compressed)) {
      bytes.writeTo(out);
    }
    return compressed.size();
  }
}
