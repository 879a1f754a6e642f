package io.shivers.examples.advise;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PartTest {
  @Test
  void remembersOnlyItsBestPartsButSumsThemAll() {
    Part application = new Part("", "application", 10);
    for (int i = 1; i <= 10_000; i++) {
      Part query = new Part("SQL " + i, "query", 0);
      query.totals.add(Measure.TASK_MILLIS, 2);
      query.totals.add(Measure.SAVED_MICROS, i % 5000 == 7 ? 1000 : 1);
      application.add(i % 5000, query);
    }
    assertThat(application.totals.get(Measure.SAVED_MICROS)).isEqualTo(9998 + 2000);
    assertThat(application.parts()).hasSizeBetween(10, 22);
    Part best = application.parts().get(0);
    assertThat(Words.label(best)).isEqualTo("SQL 7 (x2): query");
    assertThat(best.totals.get(Measure.SAVED_MICROS)).isEqualTo(2000);
  }
}
