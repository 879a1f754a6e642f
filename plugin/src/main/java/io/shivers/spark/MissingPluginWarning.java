package io.shivers.spark;

import io.shivers.annotation.Internal;
import io.shivers.spark.config.Switch;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.SparkSessionExtensionsProvider;
import org.slf4j.LoggerFactory;
import scala.runtime.BoxedUnit;

/**
 * Warns when an application has the plugin's settings but does not load the plugin. It adds no
 * rule. It is a {@code ServiceLoader} provider because that is the only way Spark runs a class just
 * for being on the class path.
 */
@Internal
public final class MissingPluginWarning implements SparkSessionExtensionsProvider {
  /** Called by Spark. */
  public MissingPluginWarning() {}

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    SparkEnv env = SparkEnv.get();
    if (env != null && isConfiguredButNotLoaded(env.conf())) {
      LoggerFactory.getLogger(ShiversPlugin.class)
          .warn(
              "Spark Shivers is not loaded, so {} and spark.shivers.* have no effect; add {} to"
                  + " spark.plugins",
              Switch.MAIN.key(),
              ShiversPlugin.class.getName());
    }
    return BoxedUnit.UNIT;
  }

  /**
   * Returns false if {@link ShiversShuffleManager} is configured, since that logs its own warning.
   */
  private static boolean isConfiguredButNotLoaded(SparkConf conf) {
    boolean configured = Switch.MAIN.isAskedFor(conf) || !StartUpChecks.ourKeys(conf).isEmpty();
    return configured && !ShiversPlugin.isListedIn(conf) && !Installer.hasOurManager(conf);
  }
}
