package io.shivers.spark.exchange.sample;

import io.shivers.spark.interop.Scala;
import io.shivers.spark.interop.SparksLibraries;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.FileSourceOptions;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.csv.CSVHeaderChecker;
import org.apache.spark.sql.catalyst.csv.CSVOptions;
import org.apache.spark.sql.catalyst.csv.UnivocityParser;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.json.JSONOptions;
import org.apache.spark.sql.catalyst.json.JSONOptionsInRead;
import org.apache.spark.sql.catalyst.json.JacksonParser;
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap;
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap$;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.datasources.FileScanRDD;
import org.apache.spark.sql.execution.datasources.HadoopFsRelation;
import org.apache.spark.sql.execution.datasources.PartitionedFile;
import org.apache.spark.sql.execution.datasources.csv.CSVDataSource$;
import org.apache.spark.sql.execution.datasources.csv.CSVFileFormat;
import org.apache.spark.sql.execution.datasources.json.JsonDataSource$;
import org.apache.spark.sql.execution.datasources.json.JsonFileFormat;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import scala.Function1;
import scala.Function2;
import scala.Option;
import scala.collection.Iterator;
import scala.reflect.ClassTag$;

/**
 * Reads a scan of JSON or CSV lines with Spark's own readers, but parses only the lines that a
 * {@link Thinning} takes. A line is parsed with all the scan's columns, which decide if it is bad.
 */
final class TextSample {
  /** From Spark 4.3 on, this makes a scan look into archives. */
  private static final String ARCHIVES = "spark.sql.files.archive.reader.enabled";

  private TextSample() {}

  static boolean canRead(FileSourceScanExec scan) {
    HadoopFsRelation relation = scan.relation();
    Class<?> format = relation.fileFormat().getClass();
    CaseInsensitiveMap<String> options = CaseInsensitiveMap$.MODULE$.apply(relation.options());
    return (format == JsonFileFormat.class || format == CSVFileFormat.class)
        && !(options.contains("multiLine") && Boolean.parseBoolean(options.get("multiLine").get()))
        && !options.contains("singleVariantColumn")
        && !Boolean.parseBoolean(scan.conf().getConfString(ARCHIVES, "false"))
        // Any further column is a file's metadata.
        && scan.output().size() == scan.requiredSchema().size() + relation.partitionSchema().size()
        && !scan.sparkContext().conf().getBoolean("spark.executor.userClassPathFirst", false)
        && SparksLibraries.isShared("org.apache.hadoop.conf.Configuration");
  }

  static RDD<InternalRow> read(FileSourceScanExec scan, Thinning thinning) {
    // This runs the subqueries that prune partitions, and checks the options.
    scan.execute();
    HadoopFsRelation relation = scan.relation();
    Broadcast<SerializableConfiguration> hadoop =
        scan.sparkContext()
            .broadcast(
                new SerializableConfiguration(
                    scan.session().sessionState().newHadoopConfWithOptions(relation.options())),
                ClassTag$.MODULE$.apply(SerializableConfiguration.class));
    Scala.TaskFunction<PartitionedFile, Iterator<InternalRow>> lines =
        relation.fileFormat() instanceof JsonFileFormat
            ? json(scan, hadoop, thinning)
            : csv(scan, hadoop, thinning);
    Scala.TaskFunction<PartitionedFile, Iterator<InternalRow>> rows =
        file -> {
          JoinedRow joined = new JoinedRow();
          return lines.apply(file).map(row -> joined.apply(row, file.partitionValues()));
        };
    return new FileScanRDD(
        scan.session(),
        rows,
        ((FileScanRDD) scan.inputRDD()).filePartitions(),
        scan.schema(),
        Scala.seq(List.of()),
        Scala.map(Map.of()),
        new FileSourceOptions(CaseInsensitiveMap$.MODULE$.apply(relation.options())));
  }

  private static Scala.TaskFunction<PartitionedFile, Iterator<InternalRow>> json(
      FileSourceScanExec scan, Broadcast<SerializableConfiguration> hadoop, Thinning thinning) {
    SQLConf conf = scan.conf();
    JSONOptions options =
        new JSONOptionsInRead(
            scan.relation().options(),
            conf.sessionLocalTimeZone(),
            conf.columnNameOfCorruptRecord());
    StructType required = scan.requiredSchema();
    StructType parsed = without(options.columnNameOfCorruptRecord(), required);
    List<Filter> filters = Scala.list(scan.pushedDownFilters());
    return file ->
        JsonDataSource$.MODULE$
            .apply(options)
            .readFile(
                hadoop.value().value(),
                file,
                new JsonParser(parsed, options, filters, thinning),
                required);
  }

  private static Scala.TaskFunction<PartitionedFile, Iterator<InternalRow>> csv(
      FileSourceScanExec scan, Broadcast<SerializableConfiguration> hadoop, Thinning thinning) {
    SQLConf conf = scan.conf();
    // The query's own scan checks the header.
    Map<String, String> given = new HashMap<>(Map.of("enforceSchema", "true"));
    scan.relation()
        .options()
        .foreach(
            option ->
                option._1().equalsIgnoreCase("enforceSchema")
                    ? null
                    : given.put(option._1(), option._2()));
    CSVOptions options =
        new CSVOptions(
            Scala.map(given),
            conf.csvColumnPruning(),
            conf.sessionLocalTimeZone(),
            conf.columnNameOfCorruptRecord());
    String corrupt = options.columnNameOfCorruptRecord();
    StructType required = scan.requiredSchema();
    StructType stored = without(corrupt, scan.relation().dataSchema());
    StructType parsed = without(corrupt, required);
    List<Filter> filters =
        Scala.list(scan.pushedDownFilters()).stream()
            .filter(filter -> !List.of(filter.references()).contains(corrupt))
            .toList();
    return file ->
        CSVDataSource$.MODULE$
            .apply(options)
            .readFile(
                hadoop.value().value(),
                file,
                new CsvParser(stored, parsed, options, filters, thinning),
                new CSVHeaderChecker(
                    options.columnPruning() ? parsed : stored,
                    options,
                    "CSV file: " + file.urlEncodedPath(),
                    file.start() == 0),
                required);
  }

  private static StructType without(String column, StructType schema) {
    return new StructType(
        Stream.of(schema.fields())
            .filter(field -> !field.name().equals(column))
            .toArray(StructField[]::new));
  }

  private static final class JsonParser extends JacksonParser {
    private final Thinning thinning;

    JsonParser(StructType schema, JSONOptions options, List<Filter> filters, Thinning thinning) {
      super(schema, options, true, Scala.seq(filters));
      this.thinning = thinning;
    }

    @Override
    @SuppressWarnings({"rawtypes", "unchecked"}) // Jackson's types stay out of the plugin.
    public scala.collection.Iterable parse(Object line, Function2 toParser, Function1 toText) {
      return thinning.takes() ? super.parse(line, toParser, toText) : Scala.seq(List.of());
    }
  }

  private static final class CsvParser extends UnivocityParser {
    private final Thinning thinning;

    CsvParser(
        StructType stored,
        StructType parsed,
        CSVOptions options,
        List<Filter> filters,
        Thinning thinning) {
      super(stored, parsed, options, Scala.seq(filters));
      this.thinning = thinning;
    }

    @Override
    public Function1<String, Option<InternalRow>> parse() {
      return line -> thinning.takes() ? super.parse().apply(line) : Option.empty();
    }
  }
}
