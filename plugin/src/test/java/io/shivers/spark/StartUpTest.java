package io.shivers.spark;

import static io.shivers.spark.SmallSorts.ROWS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.spark.config.Switch;
import io.shivers.testing.LocalSpark;
import org.apache.spark.HashPartitioner;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.SparkSessionExtensionsProvider;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import scala.runtime.BoxedUnit;

/** However the plugin is configured, it works, or says at start-up what to change. */
@Tag("every-version")
@Tag("overview")
class StartUpTest {
  private static final String MANAGER = "spark.shuffle.manager=";
  private static final String OUR_MANAGER = MANAGER + ShiversShuffleManager.class.getName();
  private static final String NO_PLUGIN = "spark.plugins=";
  private static final String ADD_PLUGIN = "add io.shivers.spark.ShiversPlugin to spark.plugins";

  @AutoClose private final CapturedLog log = new CapturedLog();

  /** Stands for the manager of a remote shuffle service. */
  public static final class OtherManager extends SortShuffleManager {
    public OtherManager(SparkConf conf) {
      super(conf);
    }
  }

  /** An extension of the user's, which refuses one query. */
  public static final class OwnExtension implements SparkSessionExtensionsProvider {
    @Override
    public BoxedUnit apply(SparkSessionExtensions extensions) {
      extensions.injectCheckRule(
          session ->
              plan -> {
                if (plan.toString().contains("forbidden")) {
                  throw new UnsupportedOperationException("own extension");
                }
                return BoxedUnit.UNIT;
              });
      return BoxedUnit.UNIT;
    }
  }

  @Test
  void logsOneLineAndKeepsTheUsersExtension() {
    try (LocalSpark spark =
        new LocalSpark(
            "spark.shuffle.sort.impl=shivers",
            "spark.sql.extensions=" + OwnExtension.class.getName())) {
      assertThat(SmallSorts.ofRdd(spark)).isEqualTo(ROWS);
      assertThat(SmallSorts.ofSql(spark)).isEqualTo(ROWS);
      assertThatThrownBy(() -> spark.session().sql("SELECT 'forbidden'"))
          .hasMessageContaining("own extension");
    }
    assertThat(log.lines())
        .singleElement()
        .asString()
        .matches("INFO Spark Shivers \\d+\\.\\d+\\.\\S+ is on for shuffles and SQL sorts");
  }

  @Test
  void saysSoWhenLoadedButOff() {
    try (LocalSpark spark = new LocalSpark("spark.shuffle.sort.impl=spark")) {
      assertThat(SmallSorts.ofRdd(spark)).isZero();
      assertThat(log.lines()).singleElement().asString().contains("is off");
      spark.context().setLocalProperty(Switch.MAIN.key(), "shivers");
      assertThat(SmallSorts.ofRdd(spark)).isEqualTo(ROWS);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          spark.shuffle.sort.impl=shiver     | is "shiver"; use "shivers" or "spark"
          spark.shivers.merge.fanin=8        | spark.shivers.merge.fanIn
          spark.Shiver.merge.fanIn=8         | spark.Shiver.merge.fanIn is not a setting
          spark.shivers.merge.fanIn=1        | use a whole number of at least 2
          spark.shivers.sort.policy=quick    | use one of adaptive,
          spark.shivers.merge.policy=minimal | is not stable
          """)
  void aWrongSettingStopsTheApplication(String setting, String message) {
    assertThatThrownBy(() -> new LocalSpark(setting).close()).hasMessageContaining(message);
    assertThatThrownBy(() -> new LocalSpark(setting, NO_PLUGIN, OUR_MANAGER).close())
        .hasStackTraceContaining(message);
  }

  @Test
  void aWrongValueLaterOnFailsOnlyWhatItBearsOn() {
    try (LocalSpark spark = new LocalSpark()) {
      assertThatThrownBy(() -> spark.session().sql("SET spark.shivers.merge.fanIn=8"))
          .hasMessageContainingAll("Cannot modify", "spark.shivers.merge.fanIn");
      spark.context().setLocalProperty(Switch.MAIN.key(), "shiver");
      assertThat(SmallSorts.shuffledPairs(spark).partitionBy(new HashPartitioner(2)).count())
          .isEqualTo(ROWS);
      assertThat(spark.session().range(0, ROWS, 1, 2).collectAsList()).hasSize(ROWS);
      assertThatThrownBy(() -> SmallSorts.ofRdd(spark)).hasMessageContaining("is \"shiver\"");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"SORT", "tungsten-sort", "org.apache.spark.shuffle.sort.SortShuffleManager"})
  void sparksOwnManagerIsReplacedUnlessItHasAlreadyStarted(String manager) {
    if (StartUpChecks.sparkVersion().startsWith("3.5")) {
      assertThatThrownBy(() -> new LocalSpark(MANAGER + manager).close())
          .hasMessageContainingAll("set " + OUR_MANAGER, "spark.executor.extraClassPath");
    } else {
      try (LocalSpark spark = new LocalSpark(MANAGER + manager)) {
        assertThat(SmallSorts.ofRdd(spark)).isEqualTo(ROWS);
      }
    }
  }

  @Test
  void anotherManagerIsLeftInPlace() {
    try (LocalSpark spark = new LocalSpark(MANAGER + OtherManager.class.getName())) {
      assertThat(SparkEnv.get().shuffleManager()).isInstanceOf(OtherManager.class);
      assertThat(SmallSorts.ofRdd(spark)).isZero();
      assertThat(SmallSorts.ofSql(spark)).isEqualTo(ROWS);
    }
    assertOneWarning("is on for SQL sorts only", OtherManager.class.getName());
  }

  @Test
  void theManagerAloneSortsShufflesAndAsksForThePlugin() {
    try (LocalSpark spark =
        new LocalSpark(NO_PLUGIN, OUR_MANAGER, "spark.shuffle.sort.impl=shivers")) {
      assertThat(SmallSorts.ofRdd(spark)).isEqualTo(ROWS);
      assertThat(SmallSorts.ofSql(spark)).isZero();
    }
    assertOneWarning("SQL keeps Spark's sort", ADD_PLUGIN);
  }

  @ParameterizedTest
  @ValueSource(strings = {"spark.shuffle.sort.impl=shivers", "spark.shivers.merge.fanIn=8"})
  void aSettingWithoutThePluginGetsAWarning(String setting) {
    new LocalSpark(NO_PLUGIN, MANAGER + "sort", setting).close();
    assertOneWarning("is not loaded", ADD_PLUGIN);
  }

  @Test
  void theJarAloneIsSilent() {
    new LocalSpark(NO_PLUGIN, MANAGER + "sort").close();
    assertThat(log.lines()).isEmpty();
  }

  private void assertOneWarning(String... parts) {
    assertThat(log.lines()).singleElement().asString().startsWith("WARN").contains(parts);
  }
}
