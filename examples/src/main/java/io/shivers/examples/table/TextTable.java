package io.shivers.examples.table;

import static org.apache.spark.sql.functions.col;

import io.shivers.examples.table.TextFile.Shape;
import io.shivers.examples.table.TextFile.TextRow;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.commons.collections4.IteratorUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.api.java.function.MapPartitionsFunction;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * CSV, TSV or JSON Lines. Each row travels as its own text beside its keys, so it comes out as it
 * went in. Rows that tie keep their order. One task reads each file, since only the start of a file
 * is sure not to lie within quotes.
 */
final class TextTable implements Table {
  private final List<TextFile> files;
  private final List<SortKey> keys;
  private final @Nullable DecimalMark decimal;
  private final Configuration hadoop;
  private final Consumer<String> notes;

  private TextTable(
      List<TextFile> files,
      List<SortKey> keys,
      @Nullable DecimalMark decimal,
      Configuration hadoop,
      Consumer<String> notes) {
    this.files = files;
    this.keys = keys;
    this.decimal = decimal;
    this.hadoop = hadoop;
    this.notes = notes;
  }

  static TextTable open(
      List<InputFile> inputs,
      Format format,
      TableOptions options,
      List<SortKey> keys,
      Configuration hadoop,
      Consumer<String> notes)
      throws IOException {
    List<String> wanted = keys.stream().map(SortKey::column).toList();
    List<TextFile> files = TextFiles.detect(inputs, format, options.layout, wanted, hadoop, notes);
    return new TextTable(files, keys, options.decimal, hadoop, notes);
  }

  @Override
  public long sort(SparkSession spark, Path output) throws IOException {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    Broadcast<SerializableConfiguration> conf =
        context.broadcast(new SerializableConfiguration(hadoop));
    JavaRDD<TextFile> sources = context.parallelize(files, files.size());

    Survey survey = Survey.of(sources, keys.size(), conf);
    List<KeyEncoding> encodings = encodings(survey);

    JavaRDD<Row> rows =
        sources
            .flatMap(file -> file.rows(conf.value().value()).forTask())
            .filter(row -> row.shape() != Shape.BLANK)
            .map(row -> keyed(row, encodings));
    Dataset<String> sorted =
        survey.rows() > 0
            ? sortedText(spark, rows)
            : spark.createDataset(
                context.<String>parallelize(List.of(), 1).rdd(), Encoders.STRING());
    withHeader(sorted).write().text(output.toString());
    nameParts(output);
    return survey.rows();
  }

  /** Spark's text writer ends every name in .txt, whatever the text is. */
  private void nameParts(Path output) throws IOException {
    String extension =
        files.get(0) instanceof CsvFile csv
            ? (csv.delimiter() == '\t' ? ".tsv" : ".csv")
            : ".jsonl";
    FileSystem fileSystem = output.getFileSystem(hadoop);
    for (FileStatus part :
        fileSystem.listStatus(output, path -> path.getName().matches("part-.*\\.txt.*"))) {
      Path named = new Path(output, part.getPath().getName().replace(".txt", extension));
      if (!fileSystem.rename(part.getPath(), named)) {
        throw new IOException("cannot rename " + part.getPath() + " to " + named);
      }
    }
  }

  /** The keys, the row's place in the input, and its text. */
  private static Row keyed(TextRow row, List<KeyEncoding> encodings) {
    int keyCount = encodings.size();
    @Nullable Object[] fields = new Object[keyCount + 3];
    for (int i = 0; i < keyCount; i++) {
      fields[i] = encodings.get(i).key(row.keyCells().get(i));
    }
    fields[keyCount] = TaskContext.getPartitionId();
    fields[keyCount + 1] = row.line();
    fields[keyCount + 2] = row.text();
    return RowFactory.create(fields);
  }

  private Dataset<String> sortedText(SparkSession spark, JavaRDD<Row> rows) {
    StructType schema = new StructType();
    List<Column> order = new ArrayList<>();
    for (int i = 0; i < keys.size(); i++) {
      schema = schema.add("key" + i, DataTypes.BinaryType);
      order.add(keys.get(i).order(col("key" + i)));
    }
    schema =
        schema
            .add("file", DataTypes.IntegerType, false)
            .add("line", DataTypes.LongType, false)
            .add("text", DataTypes.StringType, false);
    order.addAll(List.of(col("file"), col("line")));
    return spark
        .createDataFrame(rows, schema)
        .orderBy(order.toArray(Column[]::new))
        .select("text")
        .as(Encoders.STRING());
  }

  /** Puts the header at the top of each part, where Spark's CSV reader expects one. */
  private Dataset<String> withHeader(Dataset<String> lines) {
    String header = files.get(0) instanceof CsvFile csv ? csv.header() : null;
    if (header == null) {
      return lines;
    }
    MapPartitionsFunction<String, String> prepend =
        part -> IteratorUtils.chainedIterator(List.of(header).iterator(), part);
    return lines.mapPartitions(prepend, Encoders.STRING());
  }

  @Override
  public void forEachKey(Supplier<SparkSession> spark, Consumer<byte @Nullable []> action)
      throws IOException {
    Survey survey = new Survey(keys.size());
    for (TextFile file : files) {
      survey.addAll(Survey.of(file, keys.size(), hadoop));
    }
    KeyEncoding encoding = encodings(survey).get(0);
    for (TextFile file : files) {
      try (Cursor<TextRow> rows = file.rows(hadoop)) {
        for (TextRow row = rows.next(); row != null; row = rows.next()) {
          if (row.shape() != Shape.BLANK) {
            action.accept(encoding.key(row.keyCells().get(0)));
          }
        }
      }
    }
  }

  private List<KeyEncoding> encodings(Survey survey) {
    boolean semicolons = files.get(0) instanceof CsvFile csv && csv.delimiter() == ';';
    List<KeyEncoding> encodings = new ArrayList<>();
    for (int i = 0; i < keys.size(); i++) {
      encodings.add(survey.column(i).encoding(keys.get(i), decimal, semicolons, notes));
    }
    survey.report(notes);
    return encodings;
  }
}
