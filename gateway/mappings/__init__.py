"""The declarative tables in `mappings/`, and a user's additions to them."""

from gateway.mappings.fields import CarriedField
from gateway.mappings.tables import Tables, tables
from gateway.mappings.vocabulary import Row, Vocabulary

__all__ = ["CarriedField", "Row", "Tables", "Vocabulary", "tables"]
