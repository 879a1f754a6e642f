package io.shivers.examples.table;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import io.shivers.examples.UserError;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapred.TextOutputFormat;
import org.apache.hadoop.util.LineReader;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.LongAccumulator;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * Plain lines, ordered by their bytes as {@code LC_ALL=C sort} orders them. Hadoop's own text input
 * will not do: it drops a byte-order mark, and ends a line at a carriage return.
 */
final class LineTable implements Table {
  private static final long MIN_SPLIT_BYTES = 1 << 20;
  private static final long MAX_SPLIT_BYTES = 64 << 20;

  private final List<InputFile> files;
  private final Configuration hadoop;

  private LineTable(List<InputFile> files, Configuration hadoop) {
    this.files = files;
    this.hadoop = hadoop;
  }

  static LineTable open(
      List<InputFile> files, TableOptions options, Configuration hadoop, Consumer<String> notes)
      throws IOException {
    if (options.layout.describesCells() || options.decimal != null) {
      throw new UserError(
          "plain lines are taken as bytes; name a column, or drop the options that describe cells");
    }
    InputFile first = files.get(0);
    if (first.path().getName().toLowerCase(Locale.ROOT).matches(".*\\.[ct]sv(\\.\\w+)?")) {
      notes.accept("no column was named, so whole lines are compared, the header among them");
    }
    if (new String(first.head(hadoop), ISO_8859_1).matches("(?s)(\\xff\\xfe|\\xfe\\xff).*")) {
      notes.accept(first + " looks like UTF-16, but lines are bytes; convert it to UTF-8 first");
    }
    return new LineTable(files, hadoop);
  }

  @Override
  public long sort(SparkSession spark, Path output) {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    Broadcast<SerializableConfiguration> conf =
        context.broadcast(new SerializableConfiguration(hadoop));
    List<Split> splits = splits(context.defaultParallelism());
    LongAccumulator written = spark.sparkContext().longAccumulator();
    context
        .parallelize(splits, splits.size())
        .flatMap(split -> new SplitLines(split, conf.value().value()).forTask())
        .mapToPair(line -> new Tuple2<>(line, NullWritable.get()))
        .sortByKey()
        .mapValues(
            nothing -> {
              written.add(1);
              return nothing;
            })
        .saveAsHadoopFile(
            output.toString(), Text.class, NullWritable.class, TextOutputFormat.class);
    return written.sum();
  }

  @Override
  public void forEachKey(Supplier<SparkSession> spark, Consumer<byte @Nullable []> action)
      throws IOException {
    for (InputFile file : files) {
      try (SplitLines lines = new SplitLines(new Split(file, 0, Long.MAX_VALUE), hadoop)) {
        for (Text line = lines.next(); line != null; line = lines.next()) {
          action.accept(line.copyBytes());
        }
      }
    }
  }

  private List<Split> splits(int cores) {
    long share = files.stream().mapToLong(InputFile::length).sum() / cores + 1;
    long size = Math.max(MIN_SPLIT_BYTES, Math.min(MAX_SPLIT_BYTES, share));
    List<Split> splits = new ArrayList<>();
    for (InputFile file : files) {
      long start = 0;
      if (!file.isCompressed(hadoop)) {
        for (; start + size < file.length(); start += size) {
          splits.add(new Split(file, start, start + size));
        }
      }
      splits.add(new Split(file, start, Long.MAX_VALUE));
    }
    return splits;
  }

  /** The lines that begin after {@code start} and up to {@code end}; from 0, the first one too. */
  @DefaultSerializer(JavaSerializer.class) // Spark's Kryo predates records.
  record Split(InputFile file, long start, long end) implements Serializable {}

  private static final class SplitLines implements Cursor<Text> {
    private final LineReader reader;
    private final Text buffer = new Text();
    private final long end;
    private long position;

    SplitLines(Split split, Configuration hadoop) throws IOException {
      reader = new LineReader(split.file().open(hadoop, split.start()), new byte[] {'\n'});
      end = split.end();
      position = split.start() == 0 ? 0 : split.start() + reader.readLine(buffer);
    }

    @Override
    public @Nullable Text next() throws IOException {
      int consumed = position > end ? 0 : reader.readLine(buffer);
      position += consumed;
      return consumed == 0 ? null : new Text(buffer);
    }

    @Override
    public void close() throws IOException {
      reader.close();
    }
  }
}
