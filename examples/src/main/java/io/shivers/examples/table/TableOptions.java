package io.shivers.examples.table;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that name a user's file and say how to read its keys. */
public final class TableOptions {
  @Option(
      names = "--input",
      required = true,
      paramLabel = "PATH",
      description = "A file, folder or glob, at any Hadoop path.")
  String input = "";

  @Mixin LayoutOptions layout = new LayoutOptions();

  @Option(
      names = "--decimal",
      paramLabel = "MARK",
      description = "point (1,234.5) or comma (1.234,5) (default: detected).")
  @Nullable DecimalMark decimal;

  /** The input as the user gave it. */
  public String input() {
    return input;
  }
}
