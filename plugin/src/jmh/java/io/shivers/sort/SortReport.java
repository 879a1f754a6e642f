package io.shivers.sort;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiConsumer;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.results.BenchmarkResult;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/**
 * Runs {@link SortBenchmark}, taking JMH's own options, and prints time and comparisons for each
 * element. A time is the median of its iterations; a ratio is the median over neighbouring pairs of
 * iterations.
 */
public final class SortReport {
  private SortReport() {}

  public static void main(String[] args) throws Exception {
    OptionsBuilder options = new OptionsBuilder();
    options.parent(new CommandLineOptions(args)).shouldFailOnError(true);
    options.include(SortBenchmark.class.getName());
    Collection<RunResult> results = new Runner(options.build()).run();

    System.out.printf("%n%39s%-25s%s%n", "", "ns per element", "comparisons per element");
    System.out.printf(
        "%-7s %-18s %9s %8s %8s %6s %8s %8s%n",
        "element", "input", "n", "JDK", "Shivers", "ratio", "JDK", "Shivers");
    double logRatios = 0;
    for (RunResult result : results) {
      logRatios += Math.log(printRow(result));
    }
    System.out.printf("geometric mean of the ratios: %.3f%n", Math.exp(logRatios / results.size()));
  }

  /** Returns ShiversSort's time over the JDK's. */
  private static double printRow(RunResult result) {
    List<Double> jdk = new ArrayList<>();
    List<Double> shivers = new ArrayList<>();
    List<Double> ratios = new ArrayList<>();
    for (BenchmarkResult fork : result.getBenchmarkResults()) {
      List<IterationResult> turns = List.copyOf(fork.getIterationResults());
      for (int i = 0; i + 1 < turns.size(); i += 2) {
        double jdkTime = turns.get(i).getPrimaryResult().getScore();
        double shiversTime = turns.get(i + 1).getPrimaryResult().getScore();
        jdk.add(jdkTime);
        shivers.add(shiversTime);
        ratios.add(shiversTime / jdkTime);
      }
    }

    BenchmarkParams params = result.getParams();
    Object[][] inputs = SortBenchmark.inputs(params);
    Comparator<Object> comparator = SortBenchmark.comparator(params);
    double elements = (double) inputs.length * inputs[0].length;
    System.out.printf(
        "%-7s %-18s %,9d %8.1f %8.1f %6.2f %8.2f %8.2f%n",
        params.getParam("element"),
        params.getParam("input"),
        inputs[0].length,
        median(jdk) / elements,
        median(shivers) / elements,
        median(ratios),
        comparisons(inputs, comparator, Arrays::sort) / elements,
        comparisons(inputs, comparator, ShiversSort::sort) / elements);
    return median(ratios);
  }

  private static long comparisons(
      Object[][] inputs,
      Comparator<Object> comparator,
      BiConsumer<Object[], Comparator<Object>> sorter) {
    long[] count = {0};
    for (Object[] input : inputs) {
      sorter.accept(
          input.clone(),
          (a, b) -> {
            count[0]++;
            return comparator.compare(a, b);
          });
    }
    return count[0];
  }

  private static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }
}
