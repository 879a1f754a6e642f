package io.shivers.examples.table;

import static java.util.Comparator.comparing;

import io.shivers.examples.UserError;
import io.shivers.examples.table.CsvRecords.CsvRecord;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/**
 * Finds a delimited file's delimiter and header from its first records. The columns that the user
 * asked for are the best evidence: the header is the record that names them all.
 */
final class CsvLayout {
  private static final int SAMPLE_RECORDS = 200;

  private final InputFile file;
  private final LayoutOptions options;
  private final List<String> wanted;
  private final Configuration hadoop;

  CsvLayout(InputFile file, LayoutOptions options, List<String> wanted, Configuration hadoop) {
    this.file = file;
    this.options = options;
    this.wanted = wanted;
    this.hadoop = hadoop;
  }

  /**
   * The first records that are not blank, as one delimiter cuts them.
   *
   * @param top the index of the header, or else of the likeliest one
   * @param found whether the header names all the wanted columns
   * @param fault what cut the sample short
   */
  private record Reading(
      char delimiter, List<CsvRecord> records, int top, boolean found, @Nullable UserError fault) {
    int width() {
      return records.isEmpty() ? 0 : records.get(top).cells().size();
    }

    long regularRecords() {
      return records.stream().filter(record -> record.cells().size() == width()).count();
    }
  }

  private static final Comparator<Reading> BEST_FIRST =
      comparing(Reading::found)
          .thenComparing(reading -> reading.width() > 1)
          .thenComparing(Reading::regularRecords)
          .reversed();

  /** The layout, or nothing for a file with no records. */
  Optional<CsvFile> detect(char usualDelimiter) throws IOException {
    long skip = options.linesToSkip();
    Character given = options.delimiter();
    try (TextLines lines = new TextLines(file, options.encoding(), skip, hadoop)) {
      String first = lines.next();
      // Excel's way to declare the delimiter.
      if (first != null && first.matches("(?i)sep=[^\"] *")) {
        skip++;
        given = given == null ? first.charAt("sep=".length()) : given;
      }
    }
    List<Character> delimiters =
        given != null
            ? List.of(given)
            : Stream.of(usualDelimiter, ',', ';', '\t', '|').distinct().toList();
    List<Reading> readings = new ArrayList<>();
    for (char delimiter : delimiters) {
      readings.add(read(delimiter, skip));
    }
    readings.sort(BEST_FIRST);

    Reading best = readings.get(0);
    if (best.fault() != null) {
      throw best.fault();
    }
    if (best.records().isEmpty()) {
      return Optional.empty();
    }
    if (!best.found()) {
      throw noHeader(best);
    }
    if (readings.size() > 1 && best.width() > 1 && BEST_FIRST.compare(best, readings.get(1)) == 0) {
      throw new UserError(
          "the cells of %s could be separated by %s or by %s; say which with --delimiter"
              .formatted(file, show(best.delimiter()), show(readings.get(1).delimiter())));
    }
    return Optional.of(layoutOf(best));
  }

  private Reading read(char delimiter, long skip) throws IOException {
    List<CsvRecord> records = new ArrayList<>();
    UserError fault = null;
    TextLines lines = new TextLines(file, options.encoding(), skip, hadoop);
    try (CsvRecords reader = new CsvRecords(lines, delimiter, options.quoting)) {
      CsvRecord record;
      while (records.size() < SAMPLE_RECORDS && (record = reader.next()) != null) {
        if (record.filled() > 0) {
          records.add(record);
        }
      }
    } catch (UserError e) {
      // Under the wrong delimiter, sound quotes look broken.
      fault = e;
    }
    if (records.isEmpty() || options.noHeader) {
      return new Reading(delimiter, records, 0, !records.isEmpty(), fault);
    }
    List<Integer> candidates = options.skipLines == null ? possibleHeaders(records) : List.of(0);
    // A title can be a column's name too, so a lone first cell is the last resort.
    Optional<Integer> header =
        candidates.stream()
            .filter(i -> namesAll(records.get(i)))
            .min(comparing(i -> isLoneFirstCell(records.get(i))));
    int likeliest =
        candidates.stream().filter(i -> !isLoneFirstCell(records.get(i))).findFirst().orElse(0);
    return new Reading(delimiter, records, header.orElse(likeliest), header.isPresent(), fault);
  }

  /** Only a record fuller than all those above it can be the header; the others could be data. */
  private static List<Integer> possibleHeaders(List<CsvRecord> records) {
    List<Integer> candidates = new ArrayList<>();
    long fullest = 0;
    for (int i = 0; i < records.size(); i++) {
      if (records.get(i).filled() > fullest) {
        fullest = records.get(i).filled();
        candidates.add(i);
      }
    }
    return candidates;
  }

  private static boolean isLoneFirstCell(CsvRecord record) {
    return record.filled() == 1 && !record.cells().get(0).isBlank();
  }

  private boolean namesAll(CsvRecord record) {
    return wanted.stream().allMatch(name -> names(record, name));
  }

  private static boolean names(CsvRecord record, String column) {
    return ColumnNames.matches(column, record.cells()).length > 0;
  }

  private UserError noHeader(Reading reading) {
    for (CsvRecord record : reading.records()) {
      if (namesAll(record)) {
        return new UserError(
            "%s looks like the header, but the lines above it could be data; if they are not, pass --skip-lines %d"
                .formatted(file.at(record.line()), record.line() - 1));
      }
    }
    CsvRecord header =
        reading.records().stream()
            .filter(record -> wanted.stream().anyMatch(name -> names(record, name)))
            .findFirst()
            .orElse(reading.records().get(reading.top()));
    String missing = wanted.stream().filter(name -> !names(header, name)).findFirst().orElseThrow();
    return new UserError(
        "%s (if %s is not the header, use --skip-lines, --no-header or --delimiter)"
            .formatted(ColumnNames.unknown(missing, header.cells()), file.at(header.line())));
  }

  private CsvFile layoutOf(Reading reading) {
    CsvRecord top = reading.records().get(reading.top());
    List<String> columns =
        options.noHeader
            ? IntStream.rangeClosed(1, reading.width()).mapToObj(Integer::toString).toList()
            : top.cells();
    return new CsvFile(
        file,
        options.encoding(),
        reading.delimiter(),
        options.quoting,
        top.line() - 1,
        options.noHeader ? null : top.text(),
        columns,
        wanted.stream().map(name -> ColumnNames.indexOf(name, columns)).toList(),
        options.extraCells);
  }

  static String show(char delimiter) {
    return delimiter == '\t' ? "a tab" : "'" + delimiter + "'";
  }
}
