package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** A user's file, or folder of files, together with the columns to order it by. */
public interface Table {
  /** The ascending order of the keys that {@link #forEachKey} gives. */
  Comparator<byte @Nullable []> KEY_ORDER = Comparator.nullsLast(Arrays::compareUnsigned);

  /**
   * Finds the input and works out its layout, without starting Spark.
   *
   * @param keys the columns to order by; with none, the key is the whole line
   * @param notes told, a line at a time, of whatever was skipped or assumed
   * @throws UserError if the input is missing, or cannot be read without guessing
   */
  static Table open(
      TableOptions options, List<SortKey> keys, Configuration hadoop, Consumer<String> notes)
      throws IOException {
    List<InputFile> files = InputFile.list(options.input, hadoop);
    Format format = options.layout.format(files, hadoop);
    if (format == Format.PARQUET) {
      return new ParquetTable(HadoopPaths.existing(options.input, hadoop), keys);
    }
    return keys.isEmpty()
        ? LineTable.open(files, options, hadoop, notes)
        : TextTable.open(files, format, options, keys, hadoop, notes);
  }

  /**
   * Writes the rows in order, as {@code part-*} files in the input's format.
   *
   * @return the number of rows
   */
  long sort(SparkSession spark, Path output) throws IOException;

  /**
   * Gives each row's first key, in file order, as bytes that compare by {@link #KEY_ORDER}. An
   * empty cell gives null. Only Parquet asks for the session.
   */
  void forEachKey(Supplier<SparkSession> spark, Consumer<byte @Nullable []> action)
      throws IOException;
}
