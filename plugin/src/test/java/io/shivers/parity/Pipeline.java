package io.shivers.parity;

import io.shivers.testing.LocalSpark;
import java.util.LongSummaryStatistics;
import java.util.stream.Stream;

/**
 * Two to four operators, of which at least one sorts. {@code toString} spells them out.
 *
 * <p>An answer must depend on every order that Spark defines, and on no other. So an operator that
 * sorts folds each record's rank into its value, and the answer ignores the order of records.
 */
interface Pipeline {
  record Answer(long rows, long checksum) {
    /** Takes a checksum for each row. */
    static Answer of(Stream<Long> checksums) {
      LongSummaryStatistics all = checksums.mapToLong(Long::longValue).summaryStatistics();
      return new Answer(all.getCount(), all.getSum());
    }
  }

  static Pipeline of(long seed) {
    Dice dice = new Dice(seed);
    Application application = Application.of(seed);
    int operators = dice.between(2, 4);
    return dice.oneIn(2)
        ? SqlPipeline.random(dice, application, operators)
        : RddPipeline.random(
            dice, application.serialization(), Data.random(dice, application), operators);
  }

  /** Plans the pipeline afresh, so that nothing is reused from an earlier run, and runs it. */
  Answer run(LocalSpark spark);
}
