package io.shivers.examples.bench.data;

import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * A generated input. Its folder in the cache is either whole or absent.
 *
 * @param jsonSchema the columns of a table that is stored as JSON lines, and not as Parquet
 */
public record Table(String name, String path, Generator generator, @Nullable String jsonSchema)
    implements Serializable {
  Table(String name, String path, Generator generator) {
    this(name, path, generator, null);
  }

  Table storedAsJson(String schema) {
    return new Table(name, path, generator, schema);
  }

  /** Fills a new folder. */
  public interface Generator extends Serializable {
    void write(SparkSession spark, String folder) throws IOException;
  }

  /** Those of the tables whose names occur in a query. */
  public static List<Table> namedIn(String sql, List<Table> tables) {
    List<String> words = List.of(sql.toLowerCase(Locale.ROOT).split("\\W+"));
    return tables.stream().filter(table -> words.contains(table.name())).toList();
  }

  public boolean exists(Configuration hadoop) throws IOException {
    Path folder = new Path(path);
    return folder.getFileSystem(hadoop).exists(folder);
  }

  /** Writes to a hidden folder and renames it, so that other runs may share the cache. */
  public void generate(SparkSession spark) throws IOException {
    Path folder = new Path(path);
    Path draft = new Path(folder.getParent(), "." + name + "-" + UUID.randomUUID());
    FileSystem files = folder.getFileSystem(spark.sparkContext().hadoopConfiguration());
    try {
      generator.write(spark, draft.toString());
      if (!files.exists(folder) && !files.rename(draft, folder) && !files.exists(folder)) {
        throw new IOException("cannot rename " + draft + " to " + folder);
      }
    } finally {
      files.delete(draft, true);
      // If another run got there first, Hadoop has moved the draft into that run's folder.
      files.delete(new Path(folder, draft.getName()), true);
    }
  }

  /** Makes the table known to SQL by its name. */
  public void register(SparkSession spark) {
    Dataset<Row> rows =
        jsonSchema == null
            ? spark.read().parquet(path)
            : spark.read().schema(jsonSchema).json(path);
    rows.createOrReplaceTempView(name);
  }
}
