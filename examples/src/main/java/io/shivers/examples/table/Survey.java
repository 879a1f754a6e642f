package io.shivers.examples.table;

import io.shivers.examples.table.TextFile.Shape;
import io.shivers.examples.table.TextFile.TextRow;
import java.io.IOException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.util.SerializableConfiguration;

/** A first pass over every row, so that a fault stops the job before it writes anything. */
final class Survey implements Serializable {
  private static final long serialVersionUID = 1L;

  private long rows;
  private final Tally blankRows = new Tally();
  private final Tally shortRows = new Tally();
  private final ColumnProfile[] columns;

  Survey(int keys) {
    columns = new ColumnProfile[keys];
    Arrays.setAll(columns, i -> new ColumnProfile());
  }

  /** Surveys the files side by side, on Spark. */
  static Survey of(
      JavaRDD<TextFile> sources, int keys, Broadcast<SerializableConfiguration> hadoop) {
    Survey survey = new Survey(keys);
    sources
        .map(source -> of(source, keys, hadoop.value().value()))
        .collect()
        .forEach(survey::addAll);
    return survey;
  }

  static Survey of(TextFile source, int keys, Configuration hadoop) throws IOException {
    Survey survey = new Survey(keys);
    try (Cursor<TextRow> rows = source.rows(hadoop)) {
      for (TextRow row = rows.next(); row != null; row = rows.next()) {
        survey.add(source.file(), row);
      }
    }
    return survey;
  }

  private void add(InputFile file, TextRow row) {
    if (row.shape() == Shape.BLANK) {
      blankRows.add(file, row.line(), "");
      return;
    }
    if (row.shape() == Shape.SHORT) {
      shortRows.add(file, row.line(), row.text());
    }
    rows++;
    for (int i = 0; i < columns.length; i++) {
      columns[i].add(file, row.line(), row.keyCells().get(i));
    }
  }

  void addAll(Survey later) {
    rows += later.rows;
    blankRows.addAll(later.blankRows);
    shortRows.addAll(later.shortRows);
    for (int i = 0; i < columns.length; i++) {
      columns[i].addAll(later.columns[i]);
    }
  }

  long rows() {
    return rows;
  }

  ColumnProfile column(int key) {
    return columns[key];
  }

  void report(Consumer<String> notes) {
    if (blankRows.count() > 0) {
      notes.accept("left out " + blankRows.describe("blank row"));
    }
    if (shortRows.count() > 0) {
      notes.accept("took the missing cells as empty in " + shortRows.describe("short row"));
    }
  }
}
