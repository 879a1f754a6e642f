package io.shivers.examples.advise;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;

/** The advice for a terminal. */
final class AdviceText {
  private static final int NAME_WIDTH = 46;
  private static final int NOTES = 20;

  /** The table stays short: only the first applications have their queries listed. */
  private static final int DETAILED = 3;

  private final StringWriter text = new StringWriter();
  private final PrintWriter out = new PrintWriter(text);

  private AdviceText() {}

  static String render(Advice advice) {
    AdviceText page = new AdviceText();
    page.section(advice.stock, "without the plugin", false);
    page.section(advice.withPlugin, "with the plugin", true);
    List<String> notes = advice.notes();
    notes.stream().limit(NOTES).forEach(note -> page.out.println("note: " + note));
    if (notes.size() > NOTES) {
      page.out.println("note: and " + (notes.size() - NOTES) + " more, which --report lists");
    }
    return page.text.toString();
  }

  private void section(Advice.Ranking ranking, String what, boolean usesPlugin) {
    if (ranking.count == 0) {
      return;
    }
    out.println(AdviceTables.heading(ranking, what));
    out.println();
    out.println(
        AdviceTables.grid("Application", AdviceTables.applications(ranking), usesPlugin, NAME_WIDTH)
            .toText());
    for (int i = 0; i < ranking.best.size(); i++) {
      Application application = ranking.best.get(i);
      List<AdviceTables.Row> queries =
          i < DETAILED ? AdviceTables.queries(application, i == 0) : List.of();
      List<String> remarks = AdviceTables.remarks(application);
      if (!queries.isEmpty() || !remarks.isEmpty()) {
        out.println(Words.cut(Words.label(application.whole()), 2 * NAME_WIDTH));
        remarks.forEach(remark -> out.println("  " + remark));
        out.println();
      }
      if (!queries.isEmpty()) {
        out.println(AdviceTables.grid("Query", queries, usesPlugin, NAME_WIDTH).toText());
      }
    }
  }
}
