package io.shivers.examples.advise;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.apache.commons.io.input.ProxyInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.SparkConf;
import org.apache.spark.io.CompressionCodec$;

/** One event log: a file, or the files of a rolling log in order. */
record EventLog(Path path, FileSystem fileSystem, List<FileStatus> files) {
  /** Takes the JSON text of one file. */
  interface Reader {
    void read(String name, InputStream text) throws IOException;
  }

  private static final Pattern PART = Pattern.compile("(?:.*/)?events_(\\d{1,9})_[^/]*");

  /** Spark's codecs by the first bytes of their files, which a renamed copy still has. */
  private static final Map<String, String> CODECS =
      Map.of("28b52ffd", "zstd", "4c5a3442", "lz4", "5a56", "lzf", "82534e41", "snappy");

  private static final String GZIP = "1f8b";
  private static final String ZIP = "504b0304";

  /** Returns the number of a rolling log's file, or 0 for any other file. */
  static long partNumber(String name) {
    Matcher part = PART.matcher(name);
    return part.matches() ? Long.parseLong(part.group(1)) : 0;
  }

  long bytes() {
    return files.stream().mapToLong(FileStatus::getLen).sum();
  }

  /** Decompresses one of the files for a reader, and counts its bytes as they are read. */
  void read(FileStatus file, LongConsumer progress, Reader reader) throws IOException {
    try (InputStream stored =
        new ProxyInputStream(fileSystem.open(file.getPath())) {
          @Override
          protected void afterRead(int bytes) {
            progress.accept(Math.max(0, bytes));
          }
        }) {
      unpack(file.getPath().getName(), stored, reader);
    }
  }

  private static void unpack(String name, InputStream stored, Reader reader) throws IOException {
    InputStream input = new BufferedInputStream(CloseShieldInputStream.wrap(stored), 1 << 16);
    input.mark(Integer.BYTES);
    String start = HexFormat.of().formatHex(input.readNBytes(Integer.BYTES));
    input.reset();
    if (start.equals(ZIP)) {
      // The history server's downloads are archives.
      try (ZipInputStream archive = new ZipInputStream(input)) {
        for (ZipEntry entry; (entry = archive.getNextEntry()) != null; ) {
          if (!entry.getName().matches("(.*/)?([._][^/]*|appstatus_[^/]*)?")) {
            unpack(entry.getName(), archive, reader);
          }
        }
      }
      return;
    }
    try (InputStream text = decompress(start, input)) {
      reader.read(name, text);
    }
  }

  private static InputStream decompress(String start, InputStream input) throws IOException {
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
