package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;

/**
 * The shuffle's compression, as a {@link FormatTrial} needs it.
 *
 * @param compressor wraps a stream in the codec
 * @param windowBytes about how far back the codec finds a repeat
 */
@Internal
public record BlockCodec(UnaryOperator<OutputStream> compressor, int windowBytes) {
  private static final Pattern SHORT_SIGHTED = Pattern.compile("(?i)lz4|lzf|snappy");

  /** Describes the codec that an application has chosen. */
  public static BlockCodec of(SparkConf conf, UnaryOperator<OutputStream> compressor) {
    boolean isShortSighted =
        !conf.getBoolean("spark.shuffle.compress", true)
            || SHORT_SIGHTED.matcher(conf.get("spark.io.compression.codec", "lz4")).find();
    return new BlockCodec(compressor, isShortSighted ? 48 << 10 : 1 << 20);
  }

  long compressedSize(BlockBytes bytes) throws IOException {
    ByteArrayOutputStream compressed = new ByteArrayOutputStream(bytes.position / 2);
    try (OutputStream out = compressor.apply(compressed)) {
      out.write(bytes.array, 0, bytes.position);
    }
    return compressed.size();
  }
}
