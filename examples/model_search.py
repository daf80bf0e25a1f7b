"""Compare covariances and transforms for nickel with scikit-learn's cross-validation."""

from sklearn.model_selection import GridSearchCV, KFold

import resampcore as rc
from resampcore.sklearn import KrigingRegressor

jura = rc.datasets.jura()
features = jura[["Xloc", "Yloc", "Co"]]
choices = {"covariance": [rc.Exponential(), rc.Spherical()], "target_transform": [None, "sqrt"]}
model = KrigingRegressor(coords=["Xloc", "Yloc"], random_state=0)
search = GridSearchCV(model, choices, cv=KFold(3)).fit(features[:259], jura["Ni"][:259])

low, high = search.best_estimator_.predict_interval(features[259:])
print(search.best_params_, f"covers {jura['Ni'][259:].between(low, high).mean():.2f}")
