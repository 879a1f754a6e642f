package io.shivers.examples.table;

import static org.apache.spark.sql.functions.bool_and;
import static org.apache.spark.sql.functions.length;
import static org.apache.spark.sql.functions.max;
import static org.apache.spark.sql.functions.regexp_extract;
import static org.apache.spark.sql.functions.struct;

import io.shivers.examples.table.TextFile.Shape;
import io.shivers.examples.table.TextFile.TextRow;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;

/** Reads the user's tables as DataFrames, with the same care as {@link Table}. */
public final class Frames {
  /** A number that a decimal gives back as it was written, trailing zeros aside. */
  private static final String PLAIN_NUMBER = "^-?(0|[1-9]\\d*)(?:\\.(\\d+))?\\z";

  private static final int MAX_LONG_DIGITS = 18;

  private final SparkSession spark;
  private final LayoutOptions layout;
  private final Consumer<String> notes;

  public Frames(SparkSession spark, LayoutOptions layout, Consumer<String> notes) {
    this.spark = spark;
    this.layout = layout;
    this.notes = notes;
  }

  /**
   * Reads a table. The columns of a CSV file are strings, and its empty cells are null.
   *
   * @param needed columns that the caller will ask for, by which the header is found
   */
  public Dataset<Row> read(String input, List<String> needed) throws IOException {
    return read(input, needed, false);
  }

  /** As {@link #read}, but a CSV column of plain numbers becomes numeric. {@code 007} is text. */
  public Dataset<Row> readTyped(String input, List<String> needed) throws IOException {
    return read(input, needed, true);
  }

  /** The Parquet that a job has just written. */
  public static Dataset<Row> written(SparkSession spark, String folder) {
    return literalReader(spark).parquet(folder);
  }

  /** As {@link #written(SparkSession, String)}, with the types that folder names cannot give. */
  public static Dataset<Row> written(SparkSession spark, String folder, StructType schema) {
    return literalReader(spark).schema(schema).parquet(folder);
  }

  /** Reads Parquet so that writing it back loses no column and respells no value. */
  static Dataset<Row> parquet(SparkSession spark, List<Path> paths) {
    // Otherwise the folder zip=00501 would give the number 501.
    spark.conf().set("spark.sql.sources.partitionColumnTypeInference.enabled", false);
    return literalReader(spark)
        .option("mergeSchema", true)
        .parquet(paths.stream().map(Path::toString).toArray(String[]::new));
  }

  /** Takes paths as they are, so that a folder may be called {@code [old]}. */
  private static DataFrameReader literalReader(SparkSession spark) {
    return spark.read().option("__globPaths__", false);
  }

  private Dataset<Row> read(String input, List<String> needed, boolean typed) throws IOException {
    Configuration hadoop = spark.sparkContext().hadoopConfiguration();
    List<InputFile> inputs = InputFile.list(input, hadoop);
    Format format = layout.format(inputs, hadoop);
    if (format == Format.PARQUET) {
      return parquet(spark, HadoopPaths.existing(input, hadoop));
    }
    List<TextFile> files = TextFiles.detect(inputs, format, layout, needed, hadoop, notes);
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    Broadcast<SerializableConfiguration> conf =
        context.broadcast(new SerializableConfiguration(hadoop));
    JavaRDD<TextFile> sources = context.parallelize(files, files.size());
    Survey.of(sources, 0, conf).report(notes);
    JavaRDD<TextRow> rows =
        sources
            .map(file -> file instanceof CsvFile csv ? csv.withAllCells() : file)
            .flatMap(file -> file.rows(conf.value().value()).forTask())
            .filter(row -> row.shape() != Shape.BLANK);
    if (files.get(0) instanceof CsvFile csv) {
      Dataset<Row> table = spark.createDataFrame(rows.map(Frames::cells), schema(csv.columns()));
      return typed ? withNumbers(table) : table;
    }
    return spark
        .read()
        .option("mode", "FAILFAST")
        .json(spark.createDataset(rows.map(TextRow::text).rdd(), Encoders.STRING()));
  }

  private static Row cells(TextRow row) {
    return RowFactory.create(row.keyCells().stream().map(c -> c.isEmpty() ? null : c).toArray());
  }

  private static StructType schema(List<String> columns) {
    StructType schema = new StructType();
    for (String name : columns) {
      schema =
          schema.add(name.isBlank() ? "_c" + schema.size() : name.strip(), DataTypes.StringType);
    }
    return schema;
  }

  private static Dataset<Row> withNumbers(Dataset<Row> table) {
    String[] names = table.columns();
    Column[] columns =
        Arrays.stream(names).map(name -> ColumnNames.column(table, name)).toArray(Column[]::new);
    Row shapes =
        table.select(Arrays.stream(columns).map(Frames::shape).toArray(Column[]::new)).head();
    for (int i = 0; i < columns.length; i++) {
      Row shape = shapes.getStruct(i);
      if (shape.isNullAt(0) || !shape.getBoolean(0)) {
        continue;
      }
      int scale = shape.getInt(2);
      int precision = shape.getInt(1) + scale;
      if (scale == 0 && precision <= MAX_LONG_DIGITS) {
        columns[i] = columns[i].cast(DataTypes.LongType).as(names[i]);
      } else if (precision <= DecimalType.MAX_PRECISION()) {
        columns[i] = columns[i].cast(DataTypes.createDecimalType(precision, scale)).as(names[i]);
      }
    }
    return table.select(columns);
  }

  /** Whether all the cells are plain numbers, and their most digits before and after the point. */
  private static Column shape(Column cells) {
    return struct(
        bool_and(cells.rlike(PLAIN_NUMBER)),
        max(length(regexp_extract(cells, PLAIN_NUMBER, 1))),
        max(length(regexp_extract(cells, PLAIN_NUMBER, 2))));
  }
}
