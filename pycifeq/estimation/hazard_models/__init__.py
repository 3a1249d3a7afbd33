"""Cox's and Fine and Gray's models, with the group as the only covariate."""
