package io.shivers.examples.bench.report;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * What became of one job. The maps are by engine, and fill as the benchmark goes on. An engine that
 * failed or gave a wrong answer has no timings.
 */
public record JobResult(
    String name,
    String group,
    String description,
    Map<String, Timings> timings,
    Map<String, String> failures) {

  /** The engine that the others are measured against. */
  public static final String STOCK = "stock";

  /** The engine that runs each job without its sort. */
  static final String NO_SORT = "no-sort";

  /**
   * Stock Spark's time over an engine's.
   *
   * @param low stock's fastest run over the engine's slowest
   * @param high stock's slowest run over the engine's fastest
   */
  public record Ratio(double median, double low, double high) {}

  public JobResult(String name, String group, String description) {
    this(name, group, description, new LinkedHashMap<>(), new LinkedHashMap<>());
  }

  @JsonProperty
  public Map<String, Ratio> ratios() {
    Map<String, Ratio> ratios = new LinkedHashMap<>();
    Timings stock = timings.get(STOCK);
    if (stock != null) {
      timings.forEach(
          (engine, own) ->
              ratios.put(
                  engine,
                  new Ratio(
                      stock.medianSeconds() / own.medianSeconds(),
                      stock.fastest() / own.slowest(),
                      stock.slowest() / own.fastest())));
      ratios.remove(STOCK);
    }
    return ratios;
  }
}
