package io.shivers.spark;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.external.task.SorterSettings;
import io.shivers.policy.MergePolicies;
import io.shivers.spark.config.Switch;
import io.shivers.testing.LocalSpark;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.spark.SparkConf;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The manual's tables and the templates in conf/ stay true. */
class DocsConsistencyTest {
  static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

  @Test
  void theTableOfSettingsHasEveryKeyWithItsDefault() throws IOException {
    Map<String, String> defaults =
        matches("docs/settings.md", "(?m)^\\| `(spark\\.\\S+)` \\| `(\\S+)` \\|")
            .collect(toMap(row -> row.group(1), row -> row.group(2)));
    assertThat(defaults.keySet())
        .containsExactlyInAnyOrderElementsOf(
            Stream.concat(Switch.all().stream().map(Switch::key), SorterSettings.KEYS.stream())
                .toList());

    SparkConf empty = new SparkConf(false);
    SparkConf documented = new SparkConf(false);
    defaults.forEach(documented::set);
    assertThat(Switch.all())
        .allMatch(each -> each.isOnForApplication(documented) == each.isOnForApplication(empty));
    assertThat(SorterSettings.from(documented))
        .usingRecursiveComparison()
        .withStrictTypeChecking()
        .isEqualTo(SorterSettings.from(empty));
  }

  @Test
  void theListOfPoliciesIsThoseThatASorterAccepts() throws IOException {
    String page = Files.readString(ROOT.resolve("docs/settings.md"));
    for (String name : MergePolicies.names()) {
      assertThat(page.contains("`" + name + "`"))
          .as(name)
          .isEqualTo(MergePolicies.named(name).isStable());
    }
  }

  @Test
  void theTableOfMetricsHasEveryGauge() throws IOException {
    assertThat(matches("docs/monitoring.md", "(?m)\\| `(\\w+)` \\|$").map(row -> row.group(1)))
        .containsExactlyInAnyOrderElementsOf(
            Stream.concat(
                    Stream.of(SortMetric.values())
                        .map(metric -> metric.gauge)
                        .filter(Objects::nonNull),
                    Stream.of(ExecutorTotals.RETIRED_GAUGE))
                .toList());
  }

  @Test
  void theSupportTableHasEverySparkVersionThatIsBuilt() throws IOException {
    List<String> built =
        matches("pom.xml", "<spark.version>(.*)<").map(version -> version.group(1)).toList();
    assertThat(built)
        .map(BuildInfo::minorVersion)
        .containsExactlyInAnyOrderElementsOf(BuildInfo.SCALA_BY_SPARK.keySet());
    assertThat(
            matches("docs/install.md", "(?m)^\\| \\d\\.\\d \\| (\\S+) ").map(row -> row.group(1)))
        .containsExactlyInAnyOrderElementsOf(built);
  }

  @ParameterizedTest
  @ValueSource(strings = {"spark-defaults.conf", "spark-defaults-3.5.conf"})
  void aTemplateTurnsThePluginOn(String template) throws IOException {
    List<String> settings = new ArrayList<>(List.of("spark.plugins="));
    settings.addAll(settingsOf(template));
    try (LocalSpark spark = new LocalSpark(settings.toArray(String[]::new))) {
      assertThat(SmallSorts.ofRdd(spark)).isEqualTo(SmallSorts.ROWS);
      assertThat(SmallSorts.ofSql(spark)).isEqualTo(SmallSorts.ROWS);
    }
  }

  @Test
  void theTightMemoryTemplateSortsMoreThanFits() throws IOException {
    String[] settings = settingsOf("tight-memory.conf").toArray(String[]::new);
    String query = "SELECT id FROM range(0, 1000000, 1, 1) SORT BY hash(id)";
    try (LocalSpark spark = new LocalSpark(LocalSpark.withMemory(8, settings))) {
      LocalSpark.Measured<Long> sorted =
          spark.onShivers(() -> spark.session().sql(query).queryExecution().toRdd().count());
      assertThat(sorted.result()).isEqualTo(1_000_000);
      assertThat(sorted.count(SortMetric.SPILLS)).isPositive();
    }
  }

  @Test
  void theLoggingTemplateShowsThePluginAndQuietensSpark() {
    try (LoggerContext logging =
        new LoggerContext("template", null, ROOT.resolve("conf/log4j2.properties").toUri())) {
      logging.start();
      assertThat(logging.getLogger(ShiversPlugin.class.getName()).getLevel()).isEqualTo(Level.INFO);
      assertThat(logging.getLogger("org.apache.spark").getLevel()).isEqualTo(Level.WARN);
      assertThat(logging.getRootLogger().getAppenders()).containsOnlyKeys("stderr");
    }
  }

  /** Returns a template's settings, less the paths of the jar, which need only name it rightly. */
  private static List<String> settingsOf(String template) throws IOException {
    Properties properties = new Properties();
    try (Reader reader = Files.newBufferedReader(ROOT.resolve("conf").resolve(template))) {
      properties.load(reader);
    }
    List<String> settings = new ArrayList<>();
    for (String key : properties.stringPropertyNames()) {
      String value = properties.getProperty(key);
      if (value.endsWith(".jar")) {
        assertThat(value).endsWith("-" + BuildInfo.current().orElseThrow().version() + ".jar");
      } else {
        settings.add(key + "=" + value);
      }
    }
    return settings;
  }

  private static Stream<MatchResult> matches(String file, String pattern) throws IOException {
    return Pattern.compile(pattern).matcher(Files.readString(ROOT.resolve(file))).results();
  }
}
