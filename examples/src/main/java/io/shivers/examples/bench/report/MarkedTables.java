package io.shivers.examples.bench.report;

import io.shivers.examples.OutputFiles;
import io.shivers.examples.UserError;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The tables of a Markdown file that each follow a comment with the options that make them. */
public final class MarkedTables {
  /** Makes a table in Markdown. */
  public interface Maker {
    String table(List<String> options) throws IOException;
  }

  private static final Pattern TABLE =
      Pattern.compile("(?m)^(<!-- bench report\\s((?s:.*?))-->)\\R*(?:\\|.*\\R?)*+\\R?");

  /** Single quotes hold a word together. */
  private static final Pattern WORD = Pattern.compile("'([^']*)'|(\\S+)");

  private MarkedTables() {}

  /** Replaces every marked table, or else leaves the file as it is. */
  public static void rewrite(Path document, Maker maker) throws IOException {
    if (!Files.isRegularFile(document)) {
      throw new UserError("there is no file " + document);
    }
    Matcher marked = TABLE.matcher(Files.readString(document));
    StringBuilder text = new StringBuilder();
    while (marked.find()) {
      List<String> options =
          WORD.matcher(marked.group(2))
              .results()
              .map(word -> word.group(word.group(1) == null ? 2 : 1))
              .toList();
      String table = "%s%n%n%s%n".formatted(marked.group(1), maker.table(options));
      marked.appendReplacement(text, Matcher.quoteReplacement(table));
    }
    if (text.isEmpty()) {
      throw new UserError(document + " has no line that starts with \"<!-- bench report\"");
    }
    OutputFiles.replace(document, marked.appendTail(text).toString());
  }
}
