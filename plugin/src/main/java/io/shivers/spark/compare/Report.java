package io.shivers.spark.compare;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A {@link Comparison} in words, for a terminal and for a notebook. */
record Report(
    Finding finding,
    long rows,
    List<String> differingRows,
    List<String> nodes,
    boolean readsCache,
    Comparison.Cost stock,
    Comparison.Cost shivers,
    int rounds) {
  private static final int LISTED_ASPECTS = 6;

  /** Control characters could command a terminal, and bidirectional ones reorder a line. */
  private static final Pattern UNPRINTABLE =
      Pattern.compile("[\\p{Cc}\\p{Cs}\\p{Zl}\\p{Zp}\\u202a-\\u202e\\u2066-\\u2069]");

  String toText() {
    List<String> lines = new ArrayList<>(sentences());
    differingRows.forEach(row -> lines.add("  " + row));
    lines.add("");
    table().forEach(row -> lines.add("%-20s%13s%13s%9s".formatted(row.toArray()).stripTrailing()));
    lines.addAll(List.of("", whatRan()));
    return lines.stream().map(Report::printable).collect(Collectors.joining("\n"));
  }

  String toHtml() {
    StringBuilder html = new StringBuilder("<div>");
    sentences().forEach(sentence -> html.append(element("p", sentence)));
    differingRows.forEach(row -> html.append(element("pre", row)));
    html.append("<table>");
    String tag = "th";
    for (List<String> row : table()) {
      html.append("<tr>");
      for (String cell : row) {
        html.append(element(tag, cell));
      }
      html.append("</tr>");
      tag = "td";
    }
    return html.append("</table>").append(element("p", whatRan())).append("</div>").toString();
  }

  private List<String> sentences() {
    List<String> sentences = new ArrayList<>();
    String count = String.format(Locale.ROOT, "%,d row%s", rows, rows == 1 ? "" : "s");
    sentences.add(
        switch (finding.verdict()) {
          case "same" -> "Same result: " + count + ".";
          case "ties" ->
              finding.hasOtherRows()
                  ? "Other rows, but only where ties decide. The query does not fix those values, so they could not be checked."
                  : "Same result: " + count + ", with ties in another order.";
          case "random" ->
              finding.hasOtherRows()
                  ? "Other rows, but only where stock Spark differs from run to run, so those values could not be checked."
                  : "Same result: " + count + ", with ties in another order.";
          default ->
              "DIFFERENT result, in "
                  + listed(finding.faults())
                  + ". Stock Spark's runs agree on that.";
        });
    sentences.add(
        finding.unstable().isEmpty()
            ? "Stock Spark agrees with itself, even with its ties in another order."
            : "Stock Spark differs from itself %s, in %s."
                .formatted(
                    finding.isRandom()
                        ? "from run to run"
                        : "when its ties or partitions fall otherwise",
                    listed(finding.unstable())));
    return sentences;
  }

  private static String listed(List<String> aspects) {
    int more = aspects.size() - LISTED_ASPECTS;
    return aspects.stream()
        .limit(LISTED_ASPECTS)
        .collect(Collectors.joining("; ", "", more > 0 ? "; and " + more + " more" : ""));
  }

  private List<List<String>> table() {
    return List.of(
        List.of("Median of " + rounds, "Stock Spark", "Shivers", "Gain"),
        row("Time", "%.2f s", stock.seconds(), shivers.seconds()),
        row("CPU time of tasks", "%.2f s", stock.cpuSeconds(), shivers.cpuSeconds()),
        row(
            "Shuffled",
            "%,.1f MB",
            (double) stock.shuffledBytes() / 1e6,
            (double) shivers.shuffledBytes() / 1e6),
        row(
            "Spilled to disk",
            "%,.1f MB",
            (double) stock.spilledBytes() / 1e6,
            (double) shivers.spilledBytes() / 1e6));
  }

  private static List<String> row(String label, String format, double stock, double shivers) {
    return List.of(
        label,
        String.format(Locale.ROOT, format, stock),
        String.format(Locale.ROOT, format, shivers),
        stock > 0 && shivers > 0 ? String.format(Locale.ROOT, "%.2fx", stock / shivers) : "");
  }

  private String whatRan() {
    String ran =
        nodes.stream()
            .distinct()
            .map(
                name -> {
                  int count = Collections.frequency(nodes, name);
                  return count > 1 ? name + " (" + count + ")" : name;
                })
            .collect(Collectors.joining(", "));
    return (ran.isEmpty()
            ? "The final plan has none of the plugin's nodes."
            : "The plugin ran: " + ran + ".")
        + (readsCache
            ? " Both sides read the same cached rows, so what made those was not compared."
            : "");
  }

  private static String element(String tag, String text) {
    return "<%1$s>%2$s</%1$s>"
        .formatted(
            tag, printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"));
  }

  private static String printable(String text) {
    return UNPRINTABLE.matcher(text).replaceAll("?");
  }
}
