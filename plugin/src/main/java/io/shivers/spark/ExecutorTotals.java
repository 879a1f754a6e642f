package io.shivers.spark;

import com.codahale.metrics.Gauge;
import io.shivers.external.task.JvmTotals;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.interop.SparksLibraries;
import java.util.Map;
import org.apache.spark.api.plugin.ExecutorPlugin;
import org.apache.spark.api.plugin.PluginContext;
import org.slf4j.LoggerFactory;

/**
 * Registers gauges with Spark's metrics system, for the totals of an executor's finished sorters.
 */
final class ExecutorTotals implements ExecutorPlugin {

  /** Always 0. It stays registered for the dashboards that read it. */
  static final String RETIRED_GAUGE = "fetchedRuns";

  @Override
  public void init(PluginContext context, Map<String, String> extraConf) {
    // In local mode, leave this to Installer.registerMetrics. The executor starts before the
    // application has the id that prefixes its metrics, and Spark would log a warning.
    if (!context.executorID().equals("driver")) {
      StartUpChecks.checkAblation();
      register(context);
    }
  }

  static void register(PluginContext context) {
    if (!SparksLibraries.isShared("com.codahale.metrics.MetricRegistry")) {
      LoggerFactory.getLogger(ShiversPlugin.class)
          .warn(
              "Spark Shivers has no gauges, because the application's own copy of Dropwizard Metrics hides Spark's");
      return;
    }
    for (SortMetric metric : SortMetric.values()) {
      if (metric.gauge != null) {
        context.metricRegistry().<Gauge<Long>>register(metric.gauge, () -> JvmTotals.of(metric));
      }
    }
    context.metricRegistry().<Gauge<Long>>register(RETIRED_GAUGE, () -> 0L);
  }
}
