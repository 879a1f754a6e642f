package io.shivers.suites;

import java.util.List;
import java.util.stream.Stream;

/** One of Spark's ScalaTest suites, each of which must give the plugin some rows. */
record SparkSuite(String className) {
  /** The suites that CI runs. */
  private static final List<SparkSuite> QUICK =
      inSparkSql(
          "DataFrameWindowFramesSuite",
          "TypedImperativeAggregateSuite",
          "execution.CoalesceShufflePartitionsSuite",
          "execution.ExchangeSuite",
          "execution.PlannerSuite",
          "execution.SQLWindowFunctionSuite",
          "execution.TakeOrderedAndProjectSuite",
          "execution.joins.OuterJoinSuite",
          "execution.metric.SQLMetricsSuite",
          "sources.PartitionedWriteSuite");

  private static final List<SparkSuite> OTHERS =
      inSparkSql(
          "ApproximatePercentileQuerySuite",
          "DataFrameAggregateSuite",
          "DataFrameJoinSuite",
          "DataFrameSuite",
          "DataFrameWindowFunctionsSuite",
          "execution.SortSuite",
          "execution.adaptive.AdaptiveQueryExecSuite",
          "execution.datasources.V1WriteCommandSuite");

  static final List<SparkSuite> ALL = Stream.concat(QUICK.stream(), OTHERS.stream()).toList();

  /** Returns the suites for a comma-separated list of "all", "quick", names and class names. */
  static List<SparkSuite> select(String choices) {
    return Stream.of(choices.split(",", -1))
        .flatMap(choice -> matching(choice.strip()).stream())
        .distinct()
        .toList();
  }

  /** Returns the class's name without its package. */
  String name() {
    return className.substring(className.lastIndexOf('.') + 1);
  }

  private static List<SparkSuite> matching(String choice) {
    return switch (choice) {
      case "all" -> ALL;
      case "quick" -> QUICK;
      default -> List.of(choice.contains(".") ? new SparkSuite(choice) : named(choice));
    };
  }

  private static SparkSuite named(String name) {
    for (SparkSuite suite : ALL) {
      if (suite.name().equals(name)) {
        return suite;
      }
    }
    throw new IllegalArgumentException(
        "no suite \"%s\"; use all, quick, a full class name or one of %s"
            .formatted(name, ALL.stream().map(SparkSuite::name).toList()));
  }

  private static List<SparkSuite> inSparkSql(String... names) {
    return Stream.of(names).map(name -> new SparkSuite("org.apache.spark.sql." + name)).toList();
  }
}
