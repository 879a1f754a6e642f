package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;

/** Works out the layout of each file of an input, and checks that together they make one table. */
final class TextFiles {
  private TextFiles() {}

  /** At least one file, whose rows give their cells for the {@code wanted} columns. */
  static List<TextFile> detect(
      List<InputFile> inputs,
      Format format,
      LayoutOptions options,
      List<String> wanted,
      Configuration hadoop,
      Consumer<String> notes)
      throws IOException {
    List<TextFile> files =
        format == Format.JSONL
            ? jsonFiles(inputs, options, wanted, hadoop)
            : csvFiles(inputs, format, options, wanted, hadoop, notes);
    if (files.isEmpty()) {
      throw new UserError(inputs.get(0) + " is empty, so it has no columns");
    }
    return files;
  }

  private static List<TextFile> jsonFiles(
      List<InputFile> inputs, LayoutOptions options, List<String> wanted, Configuration hadoop)
      throws IOException {
    List<TextFile> files = new ArrayList<>();
    Set<String> columns = new LinkedHashSet<>();
    List<String> unseen = new ArrayList<>(wanted);
    for (InputFile input : inputs) {
      JsonLinesFile file =
          new JsonLinesFile(input, options.encoding(), options.linesToSkip(), wanted);
      files.add(file);
      if (!unseen.isEmpty()) {
        List<String> names = file.columns(hadoop);
        columns.addAll(names);
        unseen.removeIf(name -> ColumnNames.matches(name, names).length > 0);
      }
    }
    if (!columns.isEmpty() && !unseen.isEmpty()) {
      throw new UserError(ColumnNames.unknown(unseen.get(0), columns));
    }
    return columns.isEmpty() ? List.of() : files;
  }

  private static List<TextFile> csvFiles(
      List<InputFile> inputs,
      Format format,
      LayoutOptions options,
      List<String> wanted,
      Configuration hadoop,
      Consumer<String> notes)
      throws IOException {
    List<CsvFile> files = new ArrayList<>();
    for (InputFile input : inputs) {
      new CsvLayout(input, options, wanted, hadoop)
          .detect(format == Format.TSV ? '\t' : ',')
          .ifPresent(files::add);
    }
    for (CsvFile file : files) {
      CsvFile first = files.get(0);
      if (file.delimiter() != first.delimiter() || !folded(file).equals(folded(first))) {
        throw new UserError(
            "%s and %s differ in their columns or delimiter; sort them apart"
                .formatted(first.file(), file.file()));
      }
      if (file.linesAbove() > options.linesToSkip()) {
        notes.accept(
            "the table starts at %s; left out what is above it"
                .formatted(file.file().at(file.linesAbove() + 1)));
      }
    }
    return List.copyOf(files);
  }

  private static List<String> folded(CsvFile file) {
    return file.columns().stream().map(ColumnNames::fold).toList();
  }
}
