package io.shivers.examples.advise;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.input.ProxyInputStream;
import org.apache.spark.SparkConf;
import org.apache.spark.io.CompressionCodec$;

/**
 * One file of an event log, on a file system or in an archive.
 *
 * @param path as the user would write it
 */
record LogFile(String path, long bytes, IOSupplier<InputStream> stored) {
  private static final Pattern PART = Pattern.compile("(?s)(.*/)events_(\\d{1,9})_([^./]*)[^/]*");

  /** Spark's codecs by the first bytes of their files, which a renamed copy still has. */
  private static final Map<String, String> CODECS =
      Map.of("28b52ffd", "zstd", "4c5a3442", "lz4", "5a56", "lzf", "82534e41", "snappy");

  private static final String GZIP = "1f8b";

  String name() {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  /** Returns the file's number in a rolling log, or 0 if it is a log by itself. */
  int part() {
    Matcher part = PART.matcher(path);
    return part.matches() ? Integer.parseInt(part.group(2)) : 0;
  }

  /** Returns a name that the files of one log share. */
  String log() {
    Matcher part = PART.matcher(path);
    return part.matches() ? part.group(1) + "events_*_" + part.group(3) : path;
  }

  /** Returns whether the history server has made this file of the parts up to its number. */
  boolean isCompacted() {
    return path.endsWith(".compact");
  }

  /** Returns the file's JSON text, and counts its stored bytes as they are read. */
  InputStream open(LongConsumer progress) throws IOException {
    InputStream counted =
        new ProxyInputStream(stored.get()) {
          @Override
          protected void afterRead(int count) {
            progress.accept(Math.max(0, count));
          }
        };
    try {
      return decompress(new BufferedInputStream(counted, 1 << 16));
    } catch (IOException | RuntimeException failure) {
      counted.close();
      throw failure;
    }
  }

  private static InputStream decompress(InputStream input) throws IOException {
    input.mark(Integer.BYTES);
    String start = HexFormat.of().formatHex(input.readNBytes(Integer.BYTES));
    input.reset();
    for (Map.Entry<String, String> codec : CODECS.entrySet()) {
      if (start.startsWith(codec.getKey())) {
        return CompressionCodec$.MODULE$
            .createCodec(new SparkConf(false), codec.getValue())
            .compressedContinuousInputStream(input);
      }
    }
    return start.startsWith(GZIP) ? new GZIPInputStream(input) : input;
  }
}
