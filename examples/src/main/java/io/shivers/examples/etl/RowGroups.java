package io.shivers.examples.etl;

import java.io.IOException;
import java.net.URI;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.SparkPlan;

/** How many row groups a Parquet table has, and how many of them a filter lets Spark skip. */
record RowGroups(long all, long skipped) {
  private static final String VECTORIZED = "spark.sql.parquet.enableVectorizedReader";

  /** Whether Spark itself reads the table's files, as it does here for Parquet alone. */
  static boolean isParquet(Dataset<Row> table) {
    return table.inputFiles().length > 0;
  }

  /**
   * Runs the query's scan without the filter above it. Each row that comes out is then from a row
   * group that Spark's pruning, by folder and by statistics, could not rule out.
   */
  static RowGroups scan(Dataset<Row> table, Column filter) throws IOException {
    Map<String, long[]> starts = firstRows(table);
    long all = starts.values().stream().mapToLong(file -> file.length).sum();

    Column metadata = table.metadataColumn("_metadata");
    Dataset<Row> query =
        table.where(filter).select(metadata.getField("file_path"), metadata.getField("row_index"));
    // Row by row, so that the scan can run with nothing above it to unpack its batches.
    String vectorized = table.sparkSession().conf().get(VECTORIZED);
    table.sparkSession().conf().set(VECTORIZED, false);
    try {
      SparkPlan leaf = query.queryExecution().sparkPlan().collectLeaves().head();
      // A filter that can never hold leaves no scan in the plan.
      return new RowGroups(
          all, leaf instanceof FileSourceScanExec ? all - read(leaf, starts) : all);
    } finally {
      table.sparkSession().conf().set(VECTORIZED, vectorized);
    }
  }

  private static long read(SparkPlan scan, Map<String, long[]> starts) {
    int pathField = scan.schema().fieldIndex("file_path");
    int rowField = scan.schema().fieldIndex("_tmp_metadata_row_index");
    return scan.execute()
        .toJavaRDD()
        .map(
            (InternalRow row) -> {
              String file = URI.create(row.getString(pathField)).getPath();
              int found = Arrays.binarySearch(starts.get(file), row.getLong(rowField));
              return file + "#" + (found >= 0 ? found : -found - 2);
            })
        .countByValue()
        .size();
  }

  /** For each file, the index of the first row of each of its row groups. */
  private static Map<String, long[]> firstRows(Dataset<Row> table) throws IOException {
    Configuration hadoop = table.sparkSession().sparkContext().hadoopConfiguration();
    Map<String, long[]> starts = new HashMap<>();
    for (String file : table.inputFiles()) {
      URI uri = URI.create(file);
      try (ParquetFileReader reader =
          ParquetFileReader.open(HadoopInputFile.fromPath(new Path(uri), hadoop))) {
        starts.put(
            uri.getPath(),
            reader.getRowGroups().stream().mapToLong(BlockMetaData::getRowIndexOffset).toArray());
      }
    }
    return starts;
  }
}
