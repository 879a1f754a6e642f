package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that settle what cannot be told from a file itself. */
public final class LayoutOptions {
  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "csv, tsv, jsonl or parquet (default: by the file's name and first bytes).")
  private @Nullable Format format;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Of a file with no byte-order mark, such as windows-1252 (default: UTF-8).")
  private @Nullable String encoding;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      description = "What separates cells: one character, or 'tab' (default: detected).")
  private @Nullable String delimiter;

  @Option(
      names = "--quoting",
      paramLabel = "STYLE",
      description =
          "How a quoted cell holds a quote: doubled (the default) or backslash. With none, a"
              + " quote is an ordinary character.")
  Quoting quoting = Quoting.DOUBLED;

  @Option(
      names = "--skip-lines",
      paramLabel = "N",
      description = "The number of lines above the header (default: detected).")
  @Nullable Integer skipLines;

  @Option(names = "--no-header", description = "There is no header; the columns are 1, 2, 3, ...")
  boolean noHeader;

  @Option(names = "--extra-cells", description = "Accept rows with more cells than the header.")
  boolean extraCells;

  /** Whether the user gave an option that means nothing for plain lines. */
  boolean describesCells() {
    return format != null
        || encoding != null
        || delimiter != null
        || quoting != Quoting.DOUBLED
        || skipLines != null
        || noHeader
        || extraCells;
  }

  Format format(List<InputFile> files, Configuration hadoop) throws IOException {
    return format != null ? format : Format.of(files, hadoop);
  }

  String encoding() {
    try {
      return Charset.forName(encoding == null ? "UTF-8" : encoding).name();
    } catch (IllegalArgumentException unknown) {
      throw new UserError(
          "--encoding is \"%s\"; use a name such as UTF-8, UTF-16LE, windows-1252 or Shift_JIS"
              .formatted(encoding));
    }
  }

  int linesToSkip() {
    if (skipLines != null && skipLines < 0) {
      throw new UserError("--skip-lines is " + skipLines + "; use 0 or more");
    }
    return skipLines == null ? 0 : skipLines;
  }

  @Nullable Character delimiter() {
    if (delimiter == null) {
      return null;
    }
    if (delimiter.equalsIgnoreCase("tab") || delimiter.equals("\\t")) {
      return '\t';
    }
    if (!delimiter.matches("[^\"\r\n]") || delimiter.length() != 1) {
      throw new UserError(
          "--delimiter is \"%s\"; use tab, or one character other than a quote"
              .formatted(delimiter));
    }
    return delimiter.charAt(0);
  }
}
