package io.shivers.examples.table;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import io.shivers.examples.UserError;
import io.shivers.examples.table.CsvRecords.CsvRecord;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/**
 * A CSV or TSV file, as {@link CsvLayout} found it.
 *
 * @param linesAbove the lines above the header, or above the first row if there is no header
 * @param header the header's text as written
 */
@DefaultSerializer(JavaSerializer.class) // Spark's Kryo predates records.
record CsvFile(
    InputFile file,
    String encoding,
    char delimiter,
    Quoting quoting,
    long linesAbove,
    @Nullable String header,
    List<String> columns,
    List<Integer> keyColumns,
    boolean extraCells)
    implements TextFile {

  /** The same file, with every column as a key. */
  CsvFile withAllCells() {
    List<Integer> all = IntStream.range(0, columns.size()).boxed().toList();
    return new CsvFile(
        file, encoding, delimiter, quoting, linesAbove, header, columns, all, extraCells);
  }

  @Override
  public Cursor<TextRow> rows(Configuration hadoop) throws IOException {
    CsvRecords records =
        new CsvRecords(new TextLines(file, encoding, linesAbove, hadoop), delimiter, quoting);
    if (header != null) {
      records.next();
    }
    return new Cursor<>() {
      @Override
      public @Nullable TextRow next() throws IOException {
        CsvRecord record = records.next();
        return record == null ? null : row(record);
      }

      @Override
      public void close() throws IOException {
        records.close();
      }
    };
  }

  private TextRow row(CsvRecord record) {
    List<String> cells = record.cells();
    int width = columns.size();
    if (cells.size() > width && !extraCells && !areBlank(cells.subList(width, cells.size()))) {
      throw new UserError(
          ("%s has %d cells, but the table has %d columns; quote the cell that holds %s, or pass"
                  + " --extra-cells")
              .formatted(file.at(record.line()), cells.size(), width, CsvLayout.show(delimiter)));
    }
    Shape shape = areBlank(cells) ? Shape.BLANK : cells.size() < width ? Shape.SHORT : Shape.WHOLE;
    List<String> keys = keyColumns.stream().map(i -> i < cells.size() ? cells.get(i) : "").toList();
    return new TextRow(record.line(), record.text(), keys, shape);
  }

  private static boolean areBlank(List<String> cells) {
    return cells.stream().allMatch(String::isBlank);
  }
}
